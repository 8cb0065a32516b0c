// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "line_code/reply_tracker.h"

namespace gr::bscreader {

/// Measures a detected reply's gain and SINR in the filter, one bit long, that decides its bits.
/// For FM0 that filter lies across the boundary between two bits.
///
/// Model: with the detected signs removed, the filter's output for bit i is
///     values[i] = gain(i) + noise,
/// where the gain varies slowly. A fit gives the gain's `power` and the noise's `variance`. Then
///     apparent_sinr = power / variance,
///     noise_power = variance / white_variance,
///     sinr = unbiased(apparent_sinr) white_variance bit_samples.
/// But for the bias, the last is power bit_samples / noise_power, which is Eb/N0.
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
    /// Both fill d_values, and return white_variance: the variance that white noise of unit power
    /// would give the values. The second leaves out the samples at the chips' edges.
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
