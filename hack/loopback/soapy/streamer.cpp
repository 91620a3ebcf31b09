#include "streamer.hpp"

#include <SoapySDR/Errors.h>
#include <SoapySDR/Logger.hpp>

#include <sched.h>

#include <chrono>
#include <stdexcept>
#include <utility>

namespace fdloop {

using Microseconds = std::chrono::microseconds;

constexpr std::chrono::seconds joinPatience{10};
// The listener looks every restTime whether the reader has been away for absenceTime.
constexpr std::chrono::milliseconds restTime{10}, absenceTime{1};

Streamer::Streamer(const Options &options)
    : options_(options), link_(options.ether), board_(options, link_.ether()), receiver_(board_),
      antenna_(board_, link_), transmitter_(board_, antenna_), listener_(&Streamer::listen, this) {}

Streamer::~Streamer() {
    {
        Lock lock(mutex_);
        closing_ = true;
        link_.hangUp();
        closed_.notify_all();
    }
    listener_.join();
    transmitter_.summarise();
    board_.note("unmade");
}

Stream *Streamer::setup(const Stream &stream) {
    Lock lock(mutex_);
    Stream &slot = stream.direction == SOAPY_SDR_RX ? rx_ : tx_;
    if (slot.open) throw std::runtime_error("fdloop: that direction has a stream already");
    slot = stream;
    slot.open = true;
    board_.note(&slot == &rx_ ? "rx_stream" : "tx_stream");
    return &slot;
}

void Streamer::close(Stream &stream) {
    deactivate(stream);
    Lock lock(mutex_);
    stream.open = false;
}

void Streamer::activate(Stream &stream) {
    Lock lock(mutex_);
    if (stream.active) return;
    const bool wasStopped = !rx_.active && !tx_.active;
    // Set before joining, or the first steps would be thrown away.
    if (&stream == &rx_) receiver_.restart(!tx_.open, rx_.mtu);
    if (options_.has(Fault::LeftOn)) antenna_.powerUp();
    stream.active = true;
    const bool wasJoined = joined_;
    join(lock);
    if (!failure_.empty()) {
        stream.active = false;
        throw std::runtime_error("fdloop: " + failure_);
    }
    if (wasStopped && wasJoined) restartCounter();
    if (&stream == &tx_) transmitter_.start(tx_.mtu);
    if (tx_.open && !stream.skipsCalibration && !calibrated_) radiateCalibration();
    if (&stream == &tx_ || !tx_.open) board_.arm();
    board_.note(&stream == &rx_ ? "rx_active" : "tx_active");
}

void Streamer::calibrate() {
    Lock lock(mutex_);
    radiateCalibration();
}

void Streamer::radiateCalibration() {
    calibrated_ = true;
    if (!board_.applies(Fault::Calibration)) return;
    antenna_.calibrate();
    receiver_.startFrom(antenna_.freeFrom() + ether().step); // a device calibrates before it streams
}

// lime counts from the start of streaming.
void Streamer::restartCounter() {
    if (board_.is(Family::Lime)) board_.clockOffset = ether().ticks(options_.clockStartSeconds) - board_.now;
}

void Streamer::join(Lock &lock) {
    const bool both = rx_.open && tx_.open;
    const Role role = options_.role.value_or(both ? Role::Node : rx_.open ? Role::Listener : Role::Primary);
    const bool holds = ether().lockstep && role != Role::Listener && (both || (role == Role::Node && rx_.open));
    if (role == role_ && holds == board_.holdsClock) return;
    if (role_) link_.post(Message::Leave, 0);
    role_ = role;
    joined_ = false;
    board_.holdsClock = holds;
    link_.postJoin(role, options_.node, holds);
    link_.flush();
    if (!advanced_.wait_for(lock, joinPatience, [&] { return joined_ || !failure_.empty(); }))
        failure_ = "the ether did not answer the request to join";
}

void Streamer::deactivate(Stream &stream) {
    Lock lock(mutex_);
    if (!std::exchange(stream.active, false)) return;
    if (&stream == &tx_) return transmitter_.stop();
    readerBusy_ = false;
    settle();
}

void Streamer::listen() {
    Lock lock(mutex_);
    while (failure_.empty()) {
        if (Clock::now() < attendedUntil_ && !closing_) {
            closed_.wait_for(lock, restTime);
            continue;
        }
        lock.unlock();
        link_.wait(joinPatience);
        lock.lock();
        // A reader that has come back meanwhile waits for these very messages.
        if (Clock::now() >= attendedUntil_ || closing_) receive();
    }
}

// On the strict clock the reader waits on the socket itself, as the driver of a network radio does.
// Being woken by the listener would double the wake-ups, which are most of an idle daemon's cost.
void Streamer::attend(Lock &lock, Clock::time_point deadline) {
    auto now = Clock::now();
    for (; now < deadline && failure_.empty() && !receiver_.ready(readerWants_); now = Clock::now()) {
        attendedUntil_ = deadline;
        readerWaits_ = true;
        lock.unlock();
        link_.wait(deadline - now);
        lock.lock();
        readerWaits_ = false;
        receive();
    }
    attendedUntil_ = now + absenceTime;
}

// Handles all that the ether has sent.
void Streamer::receive() {
    if (!failure_.empty()) return;
    try {
        for (bool more = true; more;) {
            more = link_.fetch();
            for (Header header; const char *payload = link_.next(header);) handle(header, payload);
        }
    } catch (const std::exception &e) {
        failure_ = e.what();
        link_.hangUp();
        if (!closing_) SoapySDR::logf(SOAPY_SDR_ERROR, "fdloop: %s", e.what());
    }
    if (receiver_.ready(readerWants_) || blockedUntil_ > 0 || !failure_.empty()) received_.notify_all();
    advanced_.notify_all();
}

void Streamer::handle(const Header &header, const char *payload) {
    if (header.type == Message::Joined) {
        done_ = board_.now = header.time;
        if (!std::exchange(everJoined_, true)) restartCounter();
        joined_ = true;
        sched_param scheduling{};
        sched_getparam(0, &scheduling);
        board_.note("thread_priority", scheduling.sched_priority);
    } else if (header.type == Message::Late) {
        transmitter_.lateAtEther(header.time);
    } else if (header.type == Message::Rx && joined_ && header.bytes >= sizeof(Sample)) {
        step(header.time, reinterpret_cast<const Sample *>(payload), header.bytes / sizeof(Sample));
    }
}

void Streamer::step(Ticks time, const Sample *samples, size_t count) {
    board_.now = time + count;
    if (board_.strikes(Fault::Vanish)) throw std::runtime_error("the device has disappeared");
    if (board_.strikes(Fault::Block)) blockedUntil_ = board_.now + board_.faultLength(10);
    if (board_.strikes(Fault::TimeReset)) board_.clockOffset = -time;
    if (board_.strikes(Fault::TimeJump)) board_.clockOffset += board_.faultLength(1);
    if (rx_.active) receiver_.accept(time, samples, count);
    transmitter_.advance();
    const bool awaitsReader = rx_.active && board_.now >= blockedUntil_ && (readerBusy_ || receiver_.ready(1));
    if (!board_.holdsClock || !awaitsReader) settle();
}

// Lets the ether go on: nothing more will be written in answer to the steps so far.
void Streamer::settle() {
    if (!joined_) return;
    antenna_.forward(true);
    if (board_.holdsClock && done_ < board_.now) link_.post(Message::Done, done_ = board_.now);
    link_.flush();
}

int Streamer::read(void *buffer, size_t count, int &flags, long long &timeNs, long timeoutUs) {
    Lock lock(mutex_);
    readerBusy_ = false;
    if (count == 0) return 0;
    count = receiver_.limit(count, flags, rx_.mtu);
    readerWants_ = ether().lockstep ? 1 : count;
    if (board_.holdsClock && !receiver_.ready(1)) settle();
    const auto deadline = Clock::now() + Microseconds(timeoutUs);
    if (!ether().lockstep && rx_.active) attend(lock, deadline);
    received_.wait_until(lock, deadline, [&] { return !failure_.empty() || (rx_.active && receiver_.ready(readerWants_)); });
    received_.wait(lock, [&] { return !failure_.empty() || board_.now >= blockedUntil_; });
    const int result = rx_.active ? receiver_.read(rx_.format, buffer, count, flags, timeNs) : SOAPY_SDR_TIMEOUT;
    if (result == SOAPY_SDR_TIMEOUT) return failure_.empty() ? result : SOAPY_SDR_STREAM_ERROR;
    readerBusy_ = true;
    return result;
}

int Streamer::write(const void *buffer, size_t count, int &flags, long long timeNs, long timeoutUs) {
    Lock lock(mutex_);
    int asked = flags;
    if (board_.is(Family::Uhd) || options_.has(Fault::Short)) flags = 0;
    const auto writable = [&] { return !failure_.empty() || (tx_.active && transmitter_.room(asked) > 0); };
    if (!advanced_.wait_for(lock, Microseconds(timeoutUs), writable)) return SOAPY_SDR_TIMEOUT;
    if (!failure_.empty()) return SOAPY_SDR_STREAM_ERROR;

    const size_t fits = std::min(count, transmitter_.room(asked));
    if (fits < count) asked &= ~SOAPY_SDR_END_BURST;
    const int result = transmitter_.write(tx_.format, buffer, fits, asked, timeNs);
    if (result >= 0 && static_cast<size_t>(result) < count) flags &= ~SOAPY_SDR_END_BURST;
    antenna_.forward(false);
    link_.flush();
    return result;
}

int Streamer::readStatus(const Stream &stream, int &flags, long long &timeNs, long timeoutUs) {
    Lock lock(mutex_);
    if (&stream == &rx_) return board_.is(Family::Lime) ? receiver_.takeStatus() : SOAPY_SDR_NOT_SUPPORTED;
    if (!options_.personality.hardwareTime) return SOAPY_SDR_NOT_SUPPORTED;
    const auto pending = [&] { return transmitter_.hasStatus(); };
    if (timeoutUs > 0) advanced_.wait_for(lock, Microseconds(timeoutUs), pending);
    if (!pending()) return SOAPY_SDR_TIMEOUT;
    const Status status = transmitter_.takeStatus();
    flags = status.flags;
    timeNs = board_.toDeviceNs(status.time);
    return status.code;
}

// Off the air no steps arrive, and only a fresh welcome tells the time.
Ticks Streamer::present() const { return joined_ ? board_.now : Link(options_.ether).ether().greetedAt; }

long long Streamer::timeNs() {
    Lock lock(mutex_);
    if (board_.is(Family::Lime) && !rx_.active && !tx_.active) return 0;
    if (!readerWaits_) receive();
    return board_.toDeviceNs(present());
}

void Streamer::setTimeNs(long long ns) {
    Lock lock(mutex_);
    if (!board_.is(Family::Lime)) board_.clockOffset += board_.fromDeviceNs(ns) - present();
}

void Streamer::setTransmitGain(float amplitude) {
    Lock lock(mutex_);
    if (amplitude != antenna_.gain && transmitter_.inBurst() && board_.applies(Fault::GainSpike)) antenna_.spike();
    antenna_.gain = amplitude;
}

void Streamer::stampAt(double rateHz) {
    Lock lock(mutex_);
    board_.stampRateHz = rateHz;
}

void Streamer::setFineTune(int direction, double hz) {
    Lock lock(mutex_);
    (direction == SOAPY_SDR_RX ? board_.rxFineTuneHz : board_.txFineTuneHz) = hz;
}

bool Streamer::applies(Fault fault) {
    Lock lock(mutex_);
    return board_.applies(fault);
}

void Streamer::note(const std::string &what, long long value) {
    Lock lock(mutex_);
    board_.note(what, value);
}

} // namespace fdloop
