// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "line_code/chip_clock.h"
#include "line_code/preamble_search.h"

namespace gr::bscreader {

/// One reading of a reply, from the start of its pilot to the end of its dummy bit.
struct Track {
    size_t num_bits = 0; ///< with the header and the dummy bit
    size_t num_chips = 0;
    std::vector<double> edges;  ///< the time at which each chip starts, and the last one ends
    std::vector<cf32> outputs;  ///< of a filter matched to each level
    std::vector<int8_t> levels; ///< as detected
    std::vector<int8_t> chips;  ///< of those levels
    std::vector<cf32> gains;    ///< each output times its level
    double energy = 0;          ///< of the part of the signal that this reading explains
};

/// Follows a reply's clock and gain from its preamble on, and detects its levels.
class ReplyTracker {
public:
    /// What the header alone tells.
    struct Header {
        cf64 gain;
        double noise_power; ///< per sample, were it white
    };

    ReplyTracker(const LineCode& code, double clock_tolerance, double clock_drift, bool open_ended,
                 size_t max_bits);

    Track make_track() const;
    void set_clock_tolerance(double tolerance) { d_clock_tolerance = tolerance; }

    /// Least squares on the header's `count` known chips, each `period` samples long.
    /// Model: y[k] = gain period chips[k] + noise, for the chips' integrals y less their mean.
    ///     gain = sum_k chips[k] y[k] / (count period),
    ///     power = sum_k |y[k]|^2 / (count period^2).
    /// noise_power / period is estimated from power - |gain|^2, or from the part of y that is in
    /// quadrature to the gain.
    Header measure_header(const SampleIntegral& signal, const PreambleMatch& match);

    /// The first pass goes in strides of a few bits. It predicts their edges, detects their levels,
    /// corrects the clock, and updates the gain as a running mean over `gain_bits` earlier bits:
    ///     gain = (gain gain_bits + sum / bit_samples) / (gain_bits + bits in the stride),
    /// where `sum` adds up the stride's Track::gains. The second pass smooths the clock and detects
    /// every level again.
    void follow(const SampleIntegral& signal, const PreambleMatch& match, const Header& header,
                size_t payload_bits, Track& track);

    /// The second pass alone, on chip edges that are known. The clock runs on past the last one.
    void follow_edges(const SampleIntegral& signal, const std::vector<double>& edges,
                      size_t payload_bits, Track& track);

private:
    void set_length(size_t payload_bits, Track& track) const;
    void start_clock(const PreambleMatch& match, size_t num_bits);
    /// How many bits from `bit` on the clock can predict well enough.
    size_t stride_from(size_t bit) const;
    template <size_t PerLevel>
    void track_clock(const SampleIntegral& signal, const Header& header, double bit_samples,
                     Track& track);
    /// Fills Track::outputs along Track::edges.
    void filter(const SampleIntegral& signal, Track& track);
    void detect(size_t from_bit, size_t to_bit, Track& track);
    /// Measures the timing error of the bits' `count` transitions, and passes it to the clock.
    /// Model: the integral from `half_width` before a predicted edge to `half_width` after it is
    /// 2 gain timing_error fall + noise, with fall = 1 on a falling edge and -1 on a rising one.
    ///     imbalance = sum of fall times that integral,
    ///     timing_error = Re(imbalance conj(gain)) / (2 count |gain|^2),
    ///     variance = noise_power half_width / (4 count |gain|^2).
    template <size_t PerLevel>
    void correct_clock(const SampleIntegral& signal, size_t from_bit, size_t to_bit, cf64 gain,
                       double noise_power, const Track& track);
    /// Detects the payload from soft[i] = Re(outputs[i] conj(g[i])), where g[i] is the sum of
    /// Track::gains around level i. The track's energy is then the sum over blocks of
    /// |sum of the block's gains|^2 / the block's samples.
    void detect_with_local_gain(Track& track);

    const LineCode d_code;
    double d_clock_tolerance;
    const double d_clock_drift;
    const bool d_open_ended;
    const size_t d_max_bits;
    const std::vector<int8_t> d_header_chips;
    ChipClock d_clock;
    std::vector<float> d_soft;
    std::vector<LineCode::Survivors> d_paths;
    std::vector<cf32> d_gain_sums, d_early, d_late, d_imbalances;
};

} // namespace gr::bscreader
