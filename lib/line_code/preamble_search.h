// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "line_code/line_code.h"
#include "line_code/sample_integral.h"

namespace gr::bscreader {

/// A place and a clock at which the signal resembles the pilot and the preamble.
struct PreambleMatch {
    double start_sample;
    double samples_per_chip;
    double energy; ///< see PreambleSearch
};

/// Correlates with the pilot and the preamble over a grid of starts and clocks.
///
/// Model: the signal is an unknown complex gain times the header's chips[k] = +-1, in white noise.
/// With y[k] the signal's integral over chip k, for a given start and samples_per_chip,
///     energy = |sum_k chips[k] y[k]|^2 / (num_chips samples_per_chip).
/// Divided by the noise power per sample, this is the log-likelihood ratio against noise alone.
/// A parabola through each peak and its two neighbours refines the start.
class PreambleSearch {
public:
    static constexpr size_t max_matches = 8;

    PreambleSearch(const LineCode& code, double samples_per_chip, double clock_tolerance);

    void expect_clock(double samples_per_chip, double clock_tolerance);

    /// The best distinct peaks, best first. There is always one.
    const std::vector<PreambleMatch>& find(const SampleIntegral& signal, double earliest_start,
                                           double latest_start);

private:
    struct Tap {
        size_t chip;
        float weight;
    };

    void correlate(const SampleIntegral& signal, double first_start, double samples_per_chip,
                   size_t num_starts);
    /// Keeps the match if it is among the best, and no better one describes the same peak.
    void offer(const PreambleMatch& match);

    size_t d_num_chips;
    std::vector<Tap> d_taps;
    std::vector<double> d_clocks;
    std::vector<cf32> d_integrals, d_comb;
    std::vector<float> d_energy;
    std::vector<size_t> d_peaks;
    std::vector<PreambleMatch> d_matches;
};

} // namespace gr::bscreader
