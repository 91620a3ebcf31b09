// The receive path: from the ether's steps, through the faults and the host's buffer, to reads.
#pragma once

#include "board.hpp"
#include "format.hpp"

#include <deque>

namespace fdloop {

class Receiver {
public:
    explicit Receiver(Board &board) : board_(board) {}

    // Empties the buffer, and cures a stream that hung. A patient stream has a long buffer.
    void restart(bool patient, size_t mtu);
    // Discards everything before the given time, with no report of a loss.
    void startFrom(Ticks time);
    // Takes one step from the ether.
    void accept(Ticks time, const Sample *samples, size_t count);

    // The most samples that a read with these flags returns.
    size_t limit(size_t wanted, int flags, size_t mtu);
    // Whether a read would return count samples, or would stop short at an overflow.
    bool ready(size_t count) const;
    // As readStream, without waiting.
    int read(const Format &format, void *buffer, size_t count, int &flags, long long &timeNs);
    // The lime driver's report of lost samples, or TIMEOUT. Reading clears it.
    int takeStatus();

private:
    struct Block {
        Ticks time; // the ether's, of samples[0]
        Ticks clockOffset;
        Samples samples;
        size_t taken = 0;

        Ticks next() const { return time + taken; }
        size_t left() const { return samples.size() - taken; }
    };

    void startFaults(Block &block);
    void distort(Block &block);
    void enqueue(Block block);
    size_t arrived() const;
    void dropOldest();
    bool released(const Block &block) const;
    bool reportsOverflow() const;

    Board &board_;
    std::deque<Block> blocks_; // when it is full, the oldest are dropped
    size_t buffered_ = 0, capacity_ = 0;
    size_t packetSamples_ = 1;          // samples reach the host in whole packets
    std::optional<Ticks> firstPacket_;  // the time at which it began
    std::optional<Ticks> expected_; // the time that follows the last read
    std::optional<Block> beforeGap_; // kept back, to share a read with what follows a silent gap
    Ticks lostUntil_ = 0, clippedUntil_ = 0, compressedUntil_ = 0, staleUntil_ = 0;
    Ticks silentGapEnd_ = -1;
    bool timeError_ = false, overflowed_ = false, hung_ = false, remainderNext_ = false, splitPacket_ = false;
    int status_ = 0;
    unsigned reads_ = 0;
};

} // namespace fdloop
