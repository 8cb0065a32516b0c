// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "line_code/reply_tracker.h"

namespace gr::bscreader {

/// Measures a detected reply's gain and SINR in the filter, one bit long, that decides its bits.
/// For FM0 that filter lies across the boundary between two bits.
class ReplyMeter {
public:
    struct Reading {
        cf64 gain;
        double noise_power;   ///< per sample, were it white
        double sinr;          ///< with the bias from wrong decisions taken out
        double apparent_sinr; ///< with that bias left in
    };

    ReplyMeter(const LineCode& code, size_t max_bits);

    /// Also writes the filter's outputs to `symbols`, one more than the payload has bits.
    Reading measure(const SampleIntegral& signal, const Track& track, std::vector<cf32>& symbols);

private:
    /// Each fills d_values with the gain as each bit shows it, and returns the variance that
    /// white noise of unit power would give them.
    double read_whole_chips(const Track& track);
    double read_chip_middles(const SampleIntegral& signal, const Track& track);

    const LineCode d_code;
    const size_t d_first_level;
    std::vector<cf32> d_values;
    // Scratch, by chip or by bit.
    std::vector<float> d_splits, d_losses, d_variances;
    std::vector<double> d_starts, d_ends;
    std::vector<cf32> d_before, d_after;
};

} // namespace gr::bscreader
