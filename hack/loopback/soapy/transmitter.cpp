#include "transmitter.hpp"

#include "oscillator.hpp"

#include <SoapySDR/Constants.h>
#include <SoapySDR/Errors.h>

#include <utility>

namespace fdloop {

constexpr double queueSeconds = 0.7;
constexpr double untimedQueueSeconds = 0.1;
constexpr double limeIdleSeconds = 0.1;
constexpr size_t limePacketSamples = 1020;
constexpr size_t statusCapacity = 1000;

bool Transmitter::batches() const { return board_.is(Family::Lime) || board_.options.has(Fault::HoldPartial); }

bool Transmitter::timed(int flags) const {
    return (flags & SOAPY_SDR_HAS_TIME) && board_.options.personality.hardwareTime;
}

void Transmitter::start(size_t mtu) {
    active_ = true;
    packetSamples_ = batches() ? limePacketSamples : mtu;
    batchPackets_ = board_.options.has(Fault::HoldPartial) ? 4 : std::max<size_t>(mtu / packetSamples_, 1);
    lastWrite_ = board_.now;
    antenna_.powerUp();
}

void Transmitter::stop() {
    active_ = false;
    if (!board_.is(Family::Lime)) return;
    if (held_ > 0) board_.note("stranded", held_);
    filling_ = {};
    waiting_.clear();
    held_ = 0;
    hostInBurst_ = inBurst_ = false;
    antenna_.cancel();
}

size_t Transmitter::room(int flags) const {
    if (timed(flags))
        return std::max<Ticks>(board_.ether.ticks(queueSeconds) - static_cast<Ticks>(antenna_.queued() + held_), 0);
    // An untimed writer stays within the horizon, so that closing the device loses nothing.
    const Ticks depth = std::min(board_.ether.ticks(untimedQueueSeconds), board_.ether.horizon);
    return std::max<Ticks>(board_.now + depth - antenna_.soonest(), 0);
}

size_t Transmitter::clip(size_t count) {
    if (board_.is(Family::BladeRf) || board_.is(Family::Remote)) count = std::min(count, packetSamples_);
    if (count > 1 && board_.applies(Fault::Short)) count = std::min<size_t>(count - 1, 1 + totals_.writes * 389 % 1500);
    return count;
}

int Transmitter::write(const Format &format, const void *buffer, size_t wanted, int flags, long long timeNs) {
    if (wanted == 0) return writeEmpty(flags);
    std::optional<Ticks> time;
    if (timed(flags)) time = board_.fromDeviceNs(timeNs);
    if (time && board_.is(Family::Lime) && timeNs <= 0) return SOAPY_SDR_TIME_ERROR;
    if (time && board_.is(Family::BladeRf) && !hostInBurst_ && *time < burstEnd_) return SOAPY_SDR_TIME_ERROR;

    totals_.writes++;
    const size_t count = clip(wanted);
    const bool endsBurst = (flags & SOAPY_SDR_END_BURST) && count == wanted;
    if (time) totals_.longestLead = std::max<long long>(totals_.longestLead, *time + count - board_.now);
    else totals_.untimedWrites++;
    board_.applies(Fault::DeepQueue);
    if (board_.strikes(Fault::FalseLate)) report(SOAPY_SDR_TIME_ERROR, 0, board_.now);
    if (board_.strikes(hostInBurst_ ? Fault::Underflow : Fault::Late))
        stalledUntil_ = board_.now + board_.faultLength(0.008);
    board_.written += count;
    hostInBurst_ = !endsBurst;
    lastWrite_ = board_.now;

    for (size_t at = 0; at < count;) {
        const size_t filled = filling_.samples.size();
        const size_t n = std::min(count - at, packetSamples_ - filled);
        // The newest write dates the whole of a part-filled packet, or strips its time.
        filling_.time = time ? std::optional<Ticks>(*time + at - filled) : std::nullopt;
        filling_.samples.resize(filled + n);
        format.load(buffer, at, n, antenna_.gain, filling_.samples.data() + filled);
        held_ += n;
        at += n;
        const bool last = endsBurst && at == count;
        if (last || !batches() || filled + n == packetSamples_) closePacket(last);
    }
    transfer();
    if (held_ > 0) board_.applies(Fault::HoldPartial);
    return static_cast<int>(count);
}

// uhd cannot send an empty packet. It sends one zero, and then reports that it sent nothing.
int Transmitter::writeEmpty(int flags) {
    totals_.emptyWrites++;
    if (!board_.applies(Fault::EmptyWrite) && !board_.is(Family::Uhd)) return 0;
    filling_.samples.push_back({});
    held_++;
    hostInBurst_ = !(flags & SOAPY_SDR_END_BURST);
    closePacket(!hostInBurst_);
    transfer();
    return SOAPY_SDR_TIMEOUT;
}

void Transmitter::closePacket(bool endsBurst) {
    filling_.endsBurst = endsBurst;
    waiting_.push_back(std::exchange(filling_, {}));
}

void Transmitter::transfer() {
    if (board_.now < stalledUntil_) return;
    size_t count = waiting_.size();
    if (board_.now - lastWrite_ < board_.ether.ticks(limeIdleSeconds)) {
        size_t ended = count;
        while (ended > 0 && !waiting_[ended - 1].endsBurst) ended--;
        count -= (count - ended) % batchPackets_;
    }
    for (; count > 0; count--) {
        held_ -= waiting_.front().samples.size();
        play(std::move(waiting_.front()));
        waiting_.pop_front();
    }
}

// The round trip of slow_link is 2.5 to 2.8 ms, of which the wait for the ether's step is a part.
Ticks Transmitter::linkDelay() {
    if (!board_.applies(Fault::SlowLink)) return 0;
    return board_.ether.ticks(0.0025 + 1e-6 * (totals_.writes * 389 % 300)) - board_.ether.step;
}

void Transmitter::play(Packet packet) {
    Ticks start;
    if (inBurst_ && (!packet.time || !board_.is(Family::Lime))) {
        start = antenna_.freeFrom(); // only lime looks at the times inside a burst
    } else if (packet.time && *packet.time >= std::max(antenna_.freeFrom(), board_.now + linkDelay())) {
        start = *packet.time;
    } else if (!packet.time || board_.applies(Fault::SendLate) || board_.is(Family::BladeRf)) {
        start = antenna_.soonest();
    } else {
        reportLate(*packet.time);
        inBurst_ = false;
        return;
    }
    // Unlike the receiver's, this oscillator restarts with each burst.
    if (!inBurst_) burstStart_ = start;
    shift(packet.samples, board_.txFineTuneHz / board_.ether.rate, start - burstStart_);
    burstEnd_ = start + packet.samples.size();
    antenna_.schedule(start, std::move(packet.samples));
    inBurst_ = !packet.endsBurst;
    if (inBurst_) return;
    totals_.bursts++;
    if (!board_.applies(Fault::NoFinish) && !board_.is(Family::Lime)) report(0, SOAPY_SDR_END_BURST, burstEnd_);
}

void Transmitter::advance() {
    if (inBurst_ && burstEnd_ < board_.now) {
        inBurst_ = false;
        totals_.underflows++;
        if (board_.is(Family::Uhd) || board_.is(Family::Remote)) report(SOAPY_SDR_UNDERFLOW, 0, burstEnd_);
    }
    transfer();
    if (!active_ || held_ > 0) return;
    const Ticks idle = board_.now - std::max(lastWrite_, burstEnd_);
    if ((idle >= board_.ether.ticks(0.002) && board_.applies(Fault::IdleUnderflow)) ||
        (idle >= board_.ether.ticks(limeIdleSeconds) && board_.is(Family::Lime))) {
        report(SOAPY_SDR_UNDERFLOW, 0, board_.now);
        lastWrite_ = board_.now;
    }
}

void Transmitter::lateAtEther(Ticks time) {
    if (!board_.is(Family::BladeRf)) reportLate(time);
}

void Transmitter::reportLate(Ticks time) {
    totals_.latePackets++;
    if (!board_.applies(Fault::NoLate)) report(SOAPY_SDR_TIME_ERROR, 0, time);
}

void Transmitter::report(int code, int flags, Ticks time) {
    totals_.statuses++;
    if (statuses_.size() == statusCapacity) statuses_.pop_front();
    statuses_.push_back({code, flags | SOAPY_SDR_HAS_TIME, time});
}

bool Transmitter::hasStatus() const { return !statuses_.empty() && statuses_.front().time <= board_.now; }

Status Transmitter::takeStatus() {
    Status status = statuses_.front();
    statuses_.pop_front();
    if (!board_.is(Family::Lime)) return status;
    // lime keeps counters: one call clears them all, names one, and gives the stream's position.
    for (const Status &other : statuses_)
        if (other.code == SOAPY_SDR_TIME_ERROR) status.code = other.code;
    statuses_.clear();
    status.time = board_.now;
    return status;
}

void Transmitter::summarise() {
    if (held_ > 0) board_.note("stranded", held_);
    board_.note("writes", totals_.writes);
    board_.note("untimed_writes", totals_.untimedWrites);
    board_.note("empty_writes", totals_.emptyWrites);
    board_.note("bursts", totals_.bursts);
    board_.note("open_bursts", hostInBurst_);
    board_.note("late_packets", totals_.latePackets);
    board_.note("underflows", totals_.underflows);
    board_.note("statuses", totals_.statuses);
    board_.note("unread_statuses", statuses_.size());
    board_.note("longest_lead", totals_.longestLead);
}

} // namespace fdloop
