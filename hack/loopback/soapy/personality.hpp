// What each emulated driver answers, and how it ordinarily behaves.
#pragma once

#include <SoapySDR/Types.hpp>

#include <string>
#include <vector>

namespace fdloop {

// Devices of one family share their streaming quirks.
enum class Family { Uhd, Lime, BladeRf, Pluto, Untimed, Remote };

// One direction of a device. A device that lacks the direction has no antennas.
struct Side {
    std::vector<std::string> antennas; // the first is selected at the start
    SoapySDR::Range gainDb;
    double fullScale; // of the native format
    size_t mtu;
};

struct Personality {
    std::string name, driverKey, hardwareKey, nativeFormat;
    Family family;
    bool fullDuplex, hardwareTime, agc;
    SoapySDR::Range frequencyHz, rateHz;
    double rxBufferSeconds;
    int txOffsetSamples; // from a sample's time stamp to the antenna
    Side rx, tx;

    const Side &side(int direction) const;
};

// Throws for an unknown name.
const Personality &findPersonality(const std::string &name);

} // namespace fdloop
