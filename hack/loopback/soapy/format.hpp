// Conversion between the ether's samples and a stream's.
#pragma once

#include "link.hpp"

#include <algorithm>
#include <cstring>

namespace fdloop {

struct Format {
    bool isFloat;    // CF32, or else CS16
    float fullScale; // of the stream's numbers

    // Stores count samples in a caller's buffer, from its element `at` on.
    void store(const Sample *from, size_t count, void *buffer, size_t at) const {
        const auto *in = reinterpret_cast<const int16_t *>(from);
        const float scale = fullScale / 32768;
        if (isFloat) {
            float *out = static_cast<float *>(buffer) + 2 * at;
            for (size_t k = 0; k < 2 * count; k++) out[k] = in[k] * scale;
            return;
        }
        int16_t *out = static_cast<int16_t *>(buffer) + 2 * at;
        if (scale == 1) std::memcpy(out, in, count * sizeof(Sample));
        else for (size_t k = 0; k < 2 * count; k++) out[k] = static_cast<int16_t>(in[k] * scale);
    }

    // The reverse of store, with a gain in amplitude. It saturates.
    void load(const void *buffer, size_t at, size_t count, float gain, Sample *to) const {
        auto *out = reinterpret_cast<int16_t *>(to);
        const float scale = gain * 32768 / fullScale;
        if (isFloat) quantise(static_cast<const float *>(buffer) + 2 * at, 2 * count, scale, out);
        else if (scale == 1) std::memcpy(out, static_cast<const int16_t *>(buffer) + 2 * at, count * sizeof(Sample));
        else quantise(static_cast<const int16_t *>(buffer) + 2 * at, 2 * count, scale, out);
    }

private:
    template <typename T> static void quantise(const T *in, size_t count, float scale, int16_t *out) {
        // Made positive first, truncation rounds to the nearest, and the loop vectorises.
        for (size_t k = 0; k < count; k++) {
            const float raised = std::min(65535.0f, std::max(0.0f, in[k] * scale + 32768.5f));
            out[k] = static_cast<int16_t>(static_cast<int32_t>(raised) - 32768);
        }
    }
};

} // namespace fdloop
