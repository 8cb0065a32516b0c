// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "line_code/line_code.h"
#include "line_code/sample_integral.h"

namespace gr::bscreader {

/// A place and a clock at which the signal resembles the pilot and the preamble.
struct PreambleMatch {
    double start_sample;
    double samples_per_chip;
    double energy; ///< of the part of the signal that matches
};

/// Correlates with the pilot and the preamble over a grid of starts and clocks.
class PreambleSearch {
public:
    static constexpr size_t max_matches = 8;

    PreambleSearch(const LineCode& code, double samples_per_chip, double clock_tolerance);

    /// The best distinct peaks, best first. There is always one.
    const std::vector<PreambleMatch>& find(const SampleIntegral& signal, double earliest_start,
                                           double latest_start);

private:
    struct Tap {
        size_t offset;
        double weight;
    };

    void correlate(const SampleIntegral& signal, double first_start, double samples_per_chip,
                   size_t num_starts);
    void offer(const PreambleMatch& match);

    size_t d_num_chips;
    std::vector<Tap> d_taps;
    std::vector<double> d_clocks;
    std::vector<double> d_times;
    std::vector<cf32> d_integrals;
    std::vector<cf64> d_comb;
    std::vector<double> d_energy;
    std::vector<PreambleMatch> d_matches;
};

} // namespace gr::bscreader
