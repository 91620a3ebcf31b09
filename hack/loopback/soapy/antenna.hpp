// The end of the transmit path: samples with settled times, handed to the ether as its horizon allows.
#pragma once

#include "board.hpp"

#include <deque>

namespace fdloop {

class Antenna {
public:
    Antenna(Board &board, Link &link) : board_(board), link_(link) {}

    float gain = 1; // in amplitude

    // Starts what an idle transmitter radiates under the faults lo_leak and hold_last.
    void powerUp();
    // Radiates the tone of the fault calibration.
    void calibrate();
    // Radiates the pulse of the fault gain_spike.
    void spike() { schedule(soonest(), Samples(64, Sample{32767, 0})); }

    // The earliest time at which more samples can go out.
    Ticks freeFrom() const { return std::max(end_, board_.now); }
    // The time for samples that are to go out at once.
    Ticks soonest() const;
    size_t queued() const { return queued_; }

    // The time is freeFrom or later.
    void schedule(Ticks time, Samples samples);
    // Posts what the ether can take. Settled means that no more writes will come for the next step.
    void forward(bool settled);
    void cancel();

private:
    struct Run {
        Ticks time;
        Samples samples;
        size_t sent = 0;
    };

    Ticks margin() const;
    void idleUntil(Ticks time);

    Board &board_;
    Link &link_;
    std::deque<Run> runs_; // bounded by the transmitter, which refuses writes
    size_t queued_ = 0;
    Ticks end_ = 0, posted_ = 0; // of all that was scheduled, and of all that was posted
    Ticks offset_ = 0;
    bool leaks_ = false;
    Sample last_{};
};

} // namespace fdloop
