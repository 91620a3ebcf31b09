// The transmit path: writes are cut into packets, which the device sends on time, sends late or drops.
#pragma once

#include "antenna.hpp"
#include "format.hpp"

namespace fdloop {

struct Status {
    int code, flags;
    Ticks time;
};

class Transmitter {
public:
    Transmitter(Board &board, Antenna &antenna) : board_(board), antenna_(antenna) {}

    // For the lime driver, mtu sets the size of a batch.
    void start(size_t mtu);
    void stop();

    // How many samples a write with these flags can hand over now.
    size_t room(int flags) const;
    // As writeStream, for a count that there is room for.
    int write(const Format &format, const void *buffer, size_t count, int flags, long long timeNs);
    // Does what the passing of time calls for.
    void advance();
    // The ether dropped samples that seemed to be in time.
    void lateAtEther(Ticks time);

    // Whether the host has begun a burst and not ended it.
    bool inBurst() const { return hostInBurst_; }
    bool hasStatus() const;
    Status takeStatus();
    // Writes the totals to the journal.
    void summarise();

private:
    struct Packet {
        std::optional<Ticks> time;
        bool endsBurst = false;
        Samples samples;
    };

    bool timed(int flags) const;
    bool batches() const;
    size_t clip(size_t count);
    int writeEmpty(int flags);
    void closePacket(bool endsBurst);
    void transfer();
    Ticks linkDelay();
    void play(Packet packet);
    void reportLate(Ticks time);
    void report(int code, int flags, Ticks time);

    Board &board_;
    Antenna &antenna_;
    bool active_ = false;
    size_t packetSamples_ = 0, batchPackets_ = 1;

    // On the host.
    Packet filling_;
    std::deque<Packet> waiting_; // for a full batch, or for the end of a stall
    size_t held_ = 0;            // samples in those two
    bool hostInBurst_ = false;
    Ticks lastWrite_ = 0, stalledUntil_ = 0;

    // In the device.
    bool inBurst_ = false;
    Ticks burstStart_ = 0, burstEnd_ = 0;

    std::deque<Status> statuses_; // the oldest is dropped at 1000
    struct {
        long long writes, untimedWrites, emptyWrites, bursts, latePackets, underflows, statuses, longestLead;
    } totals_{};
};

} // namespace fdloop
