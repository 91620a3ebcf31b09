#include "board.hpp"

#include <SoapySDR/Logger.hpp>
#include <SoapySDR/Time.hpp>

#include <system_error>

namespace fdloop {

Board::Board(const Options &options, const Ether &ether)
    : options(options), ether(ether), now(ether.greetedAt), clockOffset(ether.ticks(options.clockStartSeconds)) {
    if (options.journal.empty()) return;
    journal_.reset(std::fopen(options.journal.c_str(), "ae"));
    if (!journal_) throw std::system_error(errno, std::generic_category(), "fdloop: journal=" + options.journal);
}

long long Board::toDeviceNs(Ticks etherTime) const {
    return SoapySDR::ticksToTimeNs(etherTime + clockOffset, stampRateHz);
}

Ticks Board::fromDeviceNs(long long ns) const { return SoapySDR::timeNsToTicks(ns, stampRateHz) - clockOffset; }

void Board::arm() {
    if (!faultAt_) faultAt_ = now + ether.ticks(options.faultAtSeconds);
}

bool Board::due(Fault fault) const {
    return options.has(fault) && !fired_[static_cast<size_t>(fault)] && faultAt_ && now >= *faultAt_ &&
           written >= ether.ticks(options.faultAirtimeSeconds);
}

bool Board::strikes(Fault fault) { return due(fault) && applies(fault); }

bool Board::applies(Fault fault) {
    if (!options.has(fault)) return false;
    if (!fired_[static_cast<size_t>(fault)]) {
        fired_.set(static_cast<size_t>(fault));
        note(faultName(fault));
        SoapySDR::logf(SOAPY_SDR_NOTICE, "fdloop: fault %s at sample %lld", faultName(fault),
                       static_cast<long long>(now));
    }
    return true;
}

Ticks Board::faultLength(double usualSeconds) const {
    return ether.ticks(options.faultForSeconds > 0 ? options.faultForSeconds : usualSeconds);
}

void Board::note(const std::string &what, long long value) {
    if (!journal_) return;
    std::fprintf(journal_.get(), "%lld %s %lld\n", static_cast<long long>(now), what.c_str(), value);
    std::fflush(journal_.get());
}

} // namespace fdloop
