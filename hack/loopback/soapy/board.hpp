// What the two directions of a device share: its clock, its faults and its journal.
#pragma once

#include "options.hpp"

#include <cstdio>
#include <memory>

namespace fdloop {

class Board {
public:
    Board(const Options &options, const Ether &ether);

    const Options &options;
    const Ether &ether;
    Ticks now;         // the ether's time: the end of the newest step heard of
    Ticks clockOffset; // the device's time less the ether's
    Ticks written = 0; // samples accepted for transmission
    double stampRateHz = ether.rate;
    bool holdsClock = false;
    double txFineTuneHz = 0, rxFineTuneHz = 0; // the channel's centre less the synthesiser's frequency

    bool is(Family family) const { return options.personality.family == family; }
    long long toDeviceNs(Ticks etherTime) const;
    Ticks fromDeviceNs(long long ns) const;

    // Starts the count towards fault_at. Only the first call matters.
    void arm();
    // Whether a fault is switched on, has not happened yet, and its time has come.
    bool due(Fault fault) const;
    // Whether an event happens now. True once at most.
    bool strikes(Fault fault);
    // Whether a standing fault is switched on. Ask only when it is about to have an effect.
    bool applies(Fault fault);
    // How long a fault lasts: fault_for, if that was given.
    Ticks faultLength(double usualSeconds) const;

    // Adds a line to the journal, if there is one.
    void note(const std::string &what, long long value = 0);

private:
    std::optional<Ticks> faultAt_;
    Faults fired_;
    std::unique_ptr<FILE, int (*)(FILE *)> journal_{nullptr, std::fclose};
};

} // namespace fdloop
