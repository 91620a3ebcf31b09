#include "personality.hpp"

#include <SoapySDR/Constants.h>

#include <stdexcept>

namespace fdloop {

const Side &Personality::side(int direction) const { return direction == SOAPY_SDR_RX ? rx : tx; }

const Personality &findPersonality(const std::string &name) {
    // Columns: names and format; family, full duplex, hardware time, AGC; frequencies, rates,
    // receive buffer, transmit offset; then the receive and the transmit side.
    static const Personality all[] = {
        {"b200", "b200", "B210", "CS16", Family::Uhd, true, true, true,
         {70e6, 6e9}, {62.5e3, 61.44e6}, 0.1, 92,
         {{"RX2", "TX/RX"}, {0, 76}, 32768, 2040}, {{"TX/RX"}, {0, 89.75}, 32768, 2040}},
        {"usrp2", "usrp2", "N210", "CS16", Family::Uhd, true, true, false,
         {400e6, 4.4e9}, {195312.5, 25e6}, 2, 43,
         {{"RX2", "TX/RX"}, {0, 31.5}, 32768, 363}, {{"TX/RX"}, {0, 31.5}, 32768, 363}},
        {"x300", "x300", "X310", "CS16", Family::Uhd, true, true, false,
         {10e6, 6e9}, {195312.5, 200e6}, 0.1, 45,
         {{"RX2", "TX/RX"}, {0, 31.5}, 32768, 364}, {{"TX/RX"}, {0, 31.5}, 32768, 364}},
        {"lime", "FX3", "LimeSDR-USB", "CS16", Family::Lime, true, true, false,
         {100e3, 3.8e9}, {100e3, 61.44e6}, 0.7, 74,
         {{"LNAH", "LNAL", "LNAW", "LB1", "LB2", "NONE"}, {-12, 61}, 32767, 4080},
         {{"BAND1", "BAND2", "NONE"}, {-12, 64}, 32767, 4080}},
        {"bladerf", "bladeRF", "bladerf2", "CS16", Family::BladeRf, true, true, true,
         {70e6, 6e9}, {520e3, 61.44e6}, 0.1, 16,
         {{"RX"}, {-16, 60}, 2048, 4096}, {{"TX"}, {-23.75, 66}, 2048, 4096}},
        {"pluto", "PlutoSDR", "ADALM-PLUTO", "CS16", Family::Pluto, true, false, true,
         {70e6, 6e9}, {65e3, 61.44e6}, 0.1, 0,
         {{"A_BALANCED"}, {0, 73}, 2048, 131072}, {{"A"}, {0, 89}, 32768, 4096}},
        {"hackrf", "HackRF", "HackRF One", "CS8", Family::Untimed, false, false, false,
         {1e6, 6e9}, {1e6, 20e6}, 0.3, 0,
         {{"TX/RX"}, {0, 116}, 128, 131072}, {{"TX/RX"}, {0, 61}, 128, 131072}},
        {"rtl", "RTLSDR", "R820T", "CS8", Family::Untimed, false, true, true,
         {24e6, 1764e6}, {225001, 3.2e6}, 0.3, 0,
         {{"RX"}, {0, 49.6}, 128, 131072}, {{}, {0, 0}, 128, 0}},
        // SoapyRemote forwards the answers of the far device, here a B210.
        {"remote", "b200", "B210", "CS16", Family::Remote, true, true, true,
         {70e6, 6e9}, {62.5e3, 61.44e6}, 1.8, 92,
         {{"RX2", "TX/RX"}, {0, 76}, 32768, 357}, {{"TX/RX"}, {0, 89.75}, 32768, 357}},
    };
    std::string known = "uhd";
    for (const auto &p : all) {
        if (p.name == (name == "uhd" ? "b200" : name)) return p;
        known += ", " + p.name;
    }
    throw std::invalid_argument("fdloop: personality=" + name + " is not one of " + known);
}

} // namespace fdloop
