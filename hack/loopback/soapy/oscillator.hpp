// The digital oscillator with which a USRP's FPGA makes up its synthesiser's error.
#pragma once

#include "link.hpp"

#include <algorithm>
#include <cmath>
#include <complex>

namespace fdloop {

// Shifts samples in frequency. The first is `elapsed` samples past the oscillator's zero phase.
inline void shift(Samples &samples, double cyclesPerSample, Ticks elapsed) {
    if (cyclesPerSample == 0) return;
    const auto quantise = [](double v) { return static_cast<int16_t>(std::lrint(std::clamp(v, -32768.0, 32767.0))); };
    const std::complex<double> step = std::polar(1.0, 2 * M_PI * cyclesPerSample);
    std::complex<double> phase = std::polar(1.0, 2 * M_PI * std::fmod(cyclesPerSample * elapsed, 1.0));
    for (Sample &s : samples) {
        const std::complex<double> x = phase * std::complex<double>(s.i, s.q);
        s = {quantise(x.real()), quantise(x.imag())};
        phase *= step;
    }
}

// How far below a frequency the synthesiser of a B2x0 lands. Its oscillator runs at 6 to 12 GHz,
// in steps of 80 MHz / 8388593, and is divided by a power of two.
inline double b200SynthesiserErrorHz(double hz) {
    constexpr double referenceHz = 80e6, modulus = 8388593;
    double divider = 2;
    while (hz * divider < 6e9) divider *= 2;
    const double steps = std::fmod(hz * divider / referenceHz, 1.0) * modulus;
    return (steps - std::floor(steps)) * referenceHz / modulus / divider;
}

} // namespace fdloop
