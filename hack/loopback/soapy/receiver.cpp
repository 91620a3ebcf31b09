#include "receiver.hpp"

#include "oscillator.hpp"

#include <SoapySDR/Constants.h>
#include <SoapySDR/Errors.h>

#include <utility>

namespace fdloop {

constexpr double staleSeconds = 0.5;
constexpr double patientBufferSeconds = 0.7;
constexpr size_t datagramSamples = 357;
constexpr int dcI = 655, dcQ = -328; // -33 dBFS

void Receiver::restart(bool patient, size_t mtu) {
    const Options &options = board_.options;
    double seconds = options.personality.rxBufferSeconds;
    if (patient || options.has(Fault::Stale)) seconds = std::max(seconds, patientBufferSeconds);
    capacity_ = board_.ether.ticks(seconds);
    if (options.receiveFrames > 0) capacity_ = options.receiveFrames * mtu;
    // A paced ether's step leaves no room in the turnaround for a packet to fill, so there it must be asked for.
    const bool packets = board_.applies(Fault::Packets) || (board_.is(Family::Uhd) && !board_.ether.lockstep);
    packetSamples_ = packets ? mtu : 1;
    firstPacket_.reset();
    board_.note("rx_packet", mtu);
    overflowed_ = hung_ = remainderNext_ = false;
    startFrom(lostUntil_);
}

void Receiver::startFrom(Ticks time) {
    blocks_.clear();
    buffered_ = 0;
    expected_.reset();
    beforeGap_.reset();
    lostUntil_ = time;
}

void Receiver::accept(Ticks time, const Sample *samples, size_t count) {
    Block block{time, board_.clockOffset, Samples(samples, samples + count)};
    distort(block);
    startFaults(block);
    if (hung_ || time + static_cast<Ticks>(count) <= lostUntil_) return;
    block.taken = std::max<Ticks>(lostUntil_ - time, 0);
    if (beforeGap_) enqueue(*std::exchange(beforeGap_, std::nullopt));
    enqueue(std::move(block));
}

void Receiver::startFaults(Block &block) {
    if (board_.strikes(Fault::Overflow)) {
        lostUntil_ = block.time + board_.faultLength(board_.options.personality.name == "x300" ? 0.05 : 0.006);
        overflowed_ = true;
    }
    if (board_.strikes(Fault::OverflowHang)) overflowed_ = hung_ = true;
    if (board_.strikes(Fault::TimeErrorHang)) timeError_ = hung_ = true;
    if (board_.strikes(Fault::SilentGap)) {
        beforeGap_ = block;
        beforeGap_->samples.resize(std::min<size_t>(block.samples.size(), 100));
        silentGapEnd_ = lostUntil_ = block.time + beforeGap_->left() + board_.faultLength(0.006);
        status_ = SOAPY_SDR_TIME_ERROR;
    }
    if (board_.strikes(Fault::LoseDatagram))
        silentGapEnd_ = lostUntil_ = block.time + board_.faultLength(datagramSamples / board_.ether.rate);
    if (board_.strikes(Fault::Stale)) staleUntil_ = board_.now + board_.faultLength(2);
}

void Receiver::distort(Block &block) {
    if (board_.applies(Fault::Dc))
        for (Sample &s : block.samples)
            s = {static_cast<int16_t>(std::min(s.i + dcI, 32767)), static_cast<int16_t>(std::max(s.q + dcQ, -32768))};
    if (board_.strikes(Fault::Clip)) clippedUntil_ = block.time + board_.faultLength(0.05);
    if (board_.strikes(Fault::EarlyClip)) compressedUntil_ = block.time + board_.faultLength(0.05);
    // DC brings I near its rail, or past it. The DC removal behind the converter then hides that.
    const int rail = 16 * board_.options.headroomSteps;
    if (block.time < compressedUntil_)
        for (Sample &s : block.samples) s.i = static_cast<int16_t>(std::min<int>(s.i, rail) - std::min(rail, 0));
    // A converter stuck at its rail: with the mean removed, it looks quieter than an idle channel.
    if (block.time < clippedUntil_) std::fill(block.samples.begin(), block.samples.end(), Sample{32767, 32767});
    // The converter and its DC correction come ahead of the oscillator, so the DC that they leave turns.
    shift(block.samples, -board_.rxFineTuneHz / board_.ether.rate, block.time);
}

void Receiver::enqueue(Block block) {
    while (!blocks_.empty() && buffered_ + block.left() > capacity_) {
        dropOldest();
        status_ = SOAPY_SDR_OVERFLOW;
    }
    if (!firstPacket_) firstPacket_ = block.next();
    buffered_ += block.left();
    blocks_.push_back(std::move(block));
}

// The buffered samples, less those of a packet that is still filling.
size_t Receiver::arrived() const {
    if (blocks_.empty()) return 0;
    const size_t filling = (blocks_.back().next() + blocks_.back().left() - *firstPacket_) % packetSamples_;
    return buffered_ - std::min(buffered_, filling);
}

void Receiver::dropOldest() {
    buffered_ -= blocks_.front().left();
    blocks_.pop_front();
}

bool Receiver::released(const Block &block) const {
    return board_.now >= staleUntil_ || board_.now - block.time >= board_.ether.ticks(staleSeconds);
}

bool Receiver::reportsOverflow() const { return !board_.is(Family::Lime) && !board_.is(Family::Pluto); }

size_t Receiver::limit(size_t wanted, int flags, size_t mtu) {
    if ((flags & SOAPY_SDR_ONE_PACKET) || board_.is(Family::Remote) || board_.is(Family::BladeRf))
        wanted = std::min(wanted, mtu);
    if (board_.applies(Fault::Short)) wanted = std::min<size_t>(wanted, 1 + ++reads_ * 389 % 1500);
    return wanted;
}

bool Receiver::ready(size_t count) const {
    if (timeError_ || (overflowed_ && reportsOverflow())) return true;
    return arrived() >= std::min(count, capacity_ / 2) && !blocks_.empty() && released(blocks_.front());
}

int Receiver::read(const Format &format, void *buffer, size_t count, int &flags, long long &timeNs) {
    if (!board_.is(Family::Pluto)) flags = 0;
    if (std::exchange(timeError_, false)) return SOAPY_SDR_TIME_ERROR;
    const bool jumps = !blocks_.empty() && expected_ && blocks_.front().next() != *expected_;
    const bool silent = jumps && blocks_.front().next() == silentGapEnd_;
    if (reportsOverflow() && ((jumps && !silent) || (overflowed_ && blocks_.empty()))) {
        overflowed_ = false;
        expected_.reset();
        return SOAPY_SDR_OVERFLOW;
    }
    count = std::min(count, arrived());
    if (count == 0 || !released(blocks_.front())) return SOAPY_SDR_TIMEOUT;

    const bool remainder = std::exchange(remainderNext_, false) && !jumps;
    if (!remainder && count > 1 && board_.applies(Fault::UntimedRemainder)) {
        count = std::max<size_t>(std::min(count, blocks_.front().left()) / 2, 1);
        remainderNext_ = count < blocks_.front().left();
    } else if (!remainder && board_.is(Family::Remote)) {
        remainderNext_ = count < std::min(datagramSamples, blocks_.front().left());
    }
    if (remainderNext_) flags |= SOAPY_SDR_MORE_FRAGMENTS;
    const Ticks clockOffset = blocks_.front().clockOffset;
    if (!remainder && board_.options.personality.hardwareTime) {
        flags |= SOAPY_SDR_HAS_TIME;
        timeNs = board_.toDeviceNs(blocks_.front().next() + clockOffset - board_.clockOffset);
    }

    size_t done = 0;
    while (done < count && !blocks_.empty() && released(blocks_.front())) {
        Block &block = blocks_.front();
        // The drivers that report no overflow read straight across a gap.
        if (done > 0 && (block.clockOffset != clockOffset || (block.next() != *expected_ && reportsOverflow()))) break;
        const size_t n = std::min(count - done, block.left());
        format.store(block.samples.data() + block.taken, n, buffer, done);
        block.taken += n;
        buffered_ -= n;
        done += n;
        expected_ = block.next();
        if (block.left() == 0) dropOldest();
    }
    if ((*expected_ - *firstPacket_) % packetSamples_ != 0 && !std::exchange(splitPacket_, true)) board_.note("split_packet");
    return static_cast<int>(done);
}

int Receiver::takeStatus() { return status_ ? std::exchange(status_, 0) : SOAPY_SDR_TIMEOUT; }

} // namespace fdloop
