// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/types.h"
#include <cstdint>
#include <functional>
#include <vector>

namespace gr::bscreader {

/// Evenly spaced symbols, which may start between samples.
struct SymbolGrid {
    double first_sample, samples_per_symbol;
    size_t count;
};

/// Two real filters, each about a symbol long, with taps for every fraction of a sample by which a
/// symbol may start.
class FilterBank {
public:
    /// Outputs are written in whole groups, so their room must be a multiple of this.
    static constexpr size_t group = 4;

    /// What the second filter is given.
    enum class Second {
        nothing,
        samples,
        steps, ///< the squares of I and of Q in samples[t + 1] - samples[t]
    };

    /// Draws both filters into zeroed taps, for a symbol that starts `start` into the first sample.
    using Draw =
        std::function<void(double start, std::vector<float>& first, std::vector<float>& second)>;

    FilterBank(double samples_per_symbol, const Draw& draw);

    /// How many samples from a symbol's first the filters read.
    size_t span() const { return d_taps_per_filter + 1; }

    /// A symbol that reaches outside the samples gives zero.
    void apply(const std::vector<cf32>& samples, const SymbolGrid& grid, cf32* first,
               Second kind = Second::nothing, cf32* second = nullptr) const;

    /// One call as the kernel takes it, with times in 2^-32 samples.
    struct Run {
        const cf32 *samples, *taps;
        size_t length;
        int phase_bits;
        int64_t first_time, spacing, latest_time;
        size_t count;
    };

private:
    size_t d_taps_per_filter;
    int d_phase_bits;
    std::vector<cf32> d_taps; // by phase and filter, each tap twice
};

} // namespace gr::bscreader
