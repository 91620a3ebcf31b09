// The device arguments, which docs/reference/emulated-radio.md describes.
#pragma once

#include "link.hpp"
#include "personality.hpp"

#include <bitset>
#include <optional>

namespace fdloop {

enum class Fault {
    Short, DeepQueue, Late, SendLate, Underflow, EmptyWrite, Overflow, OverflowHang, SilentGap, Stale,
    IdleUnderflow, FalseLate, NoFinish, NoLate, HoldPartial, TimeReset, TimeJump, LoLeak, HoldLast,
    Calibration, RoundRate, ThrowGainMode, ThrowDuplex, TxOffset, Dc, Clip, Block, Vanish, LoseDatagram,
    UntimedRemainder, FineTune, Packets, Console, LeftOn, TimeErrorHang, WrongRate, GainSpike, SlowLink,
    EarlyClip, Count
};
using Faults = std::bitset<static_cast<size_t>(Fault::Count)>;

const char *faultName(Fault fault);

// These two never throw, so that discovery can use them on arguments meant for another driver.
std::string etherPath(const SoapySDR::Kwargs &args);
// Empty if the arguments leave it to a Serial.
std::string serialNumber(const SoapySDR::Kwargs &args);

struct Options {
    // Throws for a bad value, naming the argument.
    explicit Options(const SoapySDR::Kwargs &args);

    bool has(Fault fault) const { return faults[static_cast<size_t>(fault)]; }

    const Personality &personality;
    std::string ether, serial, journal;
    int node; // -1: the lowest free
    std::optional<Role> role;
    double clockStartSeconds, referenceGainDb;
    double receiveFrames; // 0: the personality's buffer
    std::optional<double> synthesiserErrorHz; // unset: the personality's
    int headroomSteps; // of a 12-bit converter, from the hidden DC to the rail
    Faults faults;
    double faultAtSeconds, faultAirtimeSeconds;
    double faultForSeconds; // 0: each fault's own length
};

} // namespace fdloop
