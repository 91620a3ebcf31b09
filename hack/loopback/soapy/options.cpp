#include "options.hpp"

#include <algorithm>
#include <cstdlib>
#include <iterator>
#include <stdexcept>

namespace fdloop {
namespace {

// In the order of Fault.
constexpr const char *faultNames[] = {
    "short", "deep_queue", "late", "send_late", "underflow", "empty_write", "overflow", "overflow_hang",
    "silent_gap", "stale", "idle_underflow", "false_late", "no_finish", "no_late", "hold_partial",
    "time_reset", "time_jump", "lo_leak", "hold_last", "calibration", "round_rate", "throw_gain_mode",
    "throw_duplex", "tx_offset", "dc", "clip", "block", "vanish", "lose_datagram", "untimed_remainder",
    "fine_tune", "packets", "console", "left_on", "time_error_hang", "wrong_rate", "gain_spike", "slow_link",
    "early_clip"};
static_assert(std::size(faultNames) == static_cast<size_t>(Fault::Count));

std::string textArgument(const SoapySDR::Kwargs &args, const char *key, const std::string &otherwise = "") {
    const auto found = args.find(key);
    return found == args.end() ? otherwise : found->second;
}

double numberArgument(const SoapySDR::Kwargs &args, const char *key, double otherwise, int least, int most) {
    if (!args.count(key)) return otherwise;
    const std::string &text = args.at(key);
    char *end;
    const double value = std::strtod(text.c_str(), &end);
    if (text.empty() || *end || !(value >= least && value <= most))
        throw std::invalid_argument(std::string("fdloop: ") + key + "=" + text + " is not a number from " +
                                    std::to_string(least) + " to " + std::to_string(most));
    return value;
}

std::optional<Role> parseRole(const std::string &text) {
    if (text.empty()) return {};
    if (text == "node") return Role::Node;
    if (text == "listener") return Role::Listener;
    if (text == "primary") return Role::Primary;
    throw std::invalid_argument("fdloop: role=" + text + " is not one of node, listener, primary");
}

Faults parseFaults(const std::string &text) {
    Faults faults;
    for (size_t begin = 0, end; begin < text.size(); begin = end + 1) {
        end = std::min(text.find('+', begin), text.size());
        const std::string name = text.substr(begin, end - begin);
        const auto found = std::find(std::begin(faultNames), std::end(faultNames), name);
        if (found == std::end(faultNames)) {
            std::string known;
            for (const char *each : faultNames) known += std::string(" ") + each;
            throw std::invalid_argument("fdloop: fault=" + name + " is not one of" + known);
        }
        faults.set(found - std::begin(faultNames));
    }
    return faults;
}

} // namespace

const char *faultName(Fault fault) { return faultNames[static_cast<size_t>(fault)]; }

std::string etherPath(const SoapySDR::Kwargs &args) {
    const char *inherited = std::getenv("FDMACD_ETHER");
    return textArgument(args, "ether", inherited ? inherited : "");
}

std::string serialNumber(const SoapySDR::Kwargs &args) {
    return textArgument(args, "serial", args.count("node") ? "fdloop" + args.at("node") : "");
}

Options::Options(const SoapySDR::Kwargs &args)
    : personality(findPersonality(textArgument(args, "personality", "b200"))),
      ether(etherPath(args)),
      serial(serialNumber(args)),
      journal(textArgument(args, "journal")),
      node(static_cast<int>(numberArgument(args, "node", -1, 0, 65535))),
      role(parseRole(textArgument(args, "role"))),
      clockStartSeconds(numberArgument(args, "clock_start", 0, 0, 2000000000)),
      referenceGainDb(numberArgument(args, "reference_gain", 20, -100, 200)),
      receiveFrames(numberArgument(args, "num_recv_frames", 0, 1, 65536)),
      headroomSteps(static_cast<int>(numberArgument(args, "headroom", -2048, -2048, 2047))),
      faults(parseFaults(textArgument(args, "fault"))),
      faultAtSeconds(numberArgument(args, "fault_at", 0, 0, 1000000)),
      faultAirtimeSeconds(numberArgument(args, "fault_airtime", 0, 0, 1000000)),
      faultForSeconds(numberArgument(args, "fault_for", 0, 0, 1000000)) {
    if (args.count("synthesiser_error")) synthesiserErrorHz = numberArgument(args, "synthesiser_error", 0, -100000, 100000);
    if (ether.empty()) throw std::invalid_argument("fdloop: name the ether's socket in ether= or FDMACD_ETHER");
}

} // namespace fdloop
