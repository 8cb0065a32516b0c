// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/simd.h"
#include "kernels/types.h"
#include "sim/timing.h"
#include <algorithm>
#include <vector>

namespace gr::bscreader {

/// y[t] = sum_k taps[k] x[t - k], for up to a step of samples at a time. Filtering and moving on
/// are separate, because the tags may stop the world before it has used all that was filtered.
class Fir {
public:
    explicit Fir(const std::vector<float>& taps)
        : d_reversed(taps.rbegin(), taps.rend()), d_line(taps.size() - 1 + step_samples)
    {
    }

    /// Where the next samples of x go.
    cf32* input() { return &d_line[d_reversed.size() - 1]; }

    void filter(cf32* output, size_t count) const
    {
        static_assert(step_samples % block_samples == 0);
        vectorised([&] {
            for (size_t start = 0; start < count; start += block_samples) {
                const float* x = reinterpret_cast<const float*>(&d_line[start]);
                float sums[2 * block_samples] = {};
                for (const float tap : d_reversed) {
                    for (size_t i = 0; i < 2 * block_samples; ++i)
                        sums[i] += tap * x[i];
                    x += 2;
                }
                std::copy_n(sums, 2 * std::min(block_samples, count - start),
                            reinterpret_cast<float*>(output + start));
            }
        });
    }

    /// Makes the first `count` samples of the input the past.
    void advance(size_t count)
    {
        if (count > 0)
            std::copy_n(d_line.begin() + count, d_reversed.size() - 1, d_line.begin());
    }

private:
    static constexpr size_t block_samples = 32; // whose sums fit the vector registers
    std::vector<float> d_reversed;
    std::vector<cf32> d_line;
};

} // namespace gr::bscreader
