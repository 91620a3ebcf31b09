#include "antenna.hpp"

#include <algorithm>
#include <cmath>

namespace fdloop {

constexpr float carrierAmplitude = 104;      // -50 dBFS
constexpr float calibrationAmplitude = 8231; // -12 dBFS
constexpr double marginSeconds = 0.01;

void Antenna::powerUp() {
    leaks_ = board_.options.has(Fault::LoLeak) || board_.options.has(Fault::HoldLast) || board_.options.has(Fault::LeftOn);
    if (board_.applies(Fault::TxOffset)) offset_ = board_.options.personality.txOffsetSamples;
}

void Antenna::calibrate() {
    Samples tone(board_.ether.ticks(0.02));
    for (size_t k = 0; k < tone.size(); k++)
        tone[k] = {static_cast<int16_t>(gain * calibrationAmplitude * std::cos(0.1 * k)),
                   static_cast<int16_t>(gain * calibrationAmplitude * std::sin(0.1 * k))};
    schedule(soonest(), std::move(tone));
}

// An ether that does not wait for us may be this far past the last step that we heard of.
Ticks Antenna::margin() const {
    if (board_.holdsClock) return board_.ether.step;
    return std::min(std::max(board_.ether.ticks(marginSeconds), board_.ether.step), board_.ether.horizon / 2);
}

Ticks Antenna::soonest() const { return end_ > board_.now ? end_ : board_.now + margin(); }

void Antenna::schedule(Ticks time, Samples samples) {
    end_ = time + samples.size();
    queued_ += samples.size();
    runs_.push_back({time + offset_, std::move(samples)});
}

void Antenna::forward(bool settled) {
    // The ether takes samples in order, so a leak can fill the pauses only at the last moment.
    if (leaks_ && !settled) return;
    const Ticks ahead = board_.holdsClock ? board_.ether.step : 2 * board_.ether.step;
    const Ticks limit = board_.now + (leaks_ ? std::min(ahead, board_.ether.horizon) : board_.ether.horizon);
    while (!runs_.empty()) {
        Run &run = runs_.front();
        const Ticks from = run.time + run.sent;
        if (from >= limit) break;
        idleUntil(from);
        const size_t n = std::min<size_t>(run.samples.size() - run.sent, limit - from);
        link_.postSamples(from, run.samples.data() + run.sent, n);
        posted_ = from + n;
        queued_ -= n;
        run.sent += n;
        if (run.sent < run.samples.size()) break;
        last_ = run.samples.back();
        runs_.pop_front();
    }
    idleUntil(limit);
}

void Antenna::idleUntil(Ticks time) {
    const Ticks from = std::max(posted_, board_.now);
    if (!leaks_ || from >= time) return;
    Sample level = board_.applies(Fault::HoldLast) ? last_ : Sample{};
    if (board_.applies(Fault::LoLeak) || board_.options.has(Fault::LeftOn))
        level.i = static_cast<int16_t>(std::min(level.i + gain * carrierAmplitude, 32767.0f));
    const Samples carrier(time - from, level);
    link_.postSamples(from, carrier.data(), carrier.size());
    posted_ = time;
    end_ = std::max(end_, time - offset_);
}

void Antenna::cancel() {
    runs_.clear();
    queued_ = 0;
    end_ = posted_ - offset_;
}

} // namespace fdloop
