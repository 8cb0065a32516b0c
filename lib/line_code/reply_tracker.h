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
    Header measure_header(const SampleIntegral& signal, const PreambleMatch& match);
    void follow(const SampleIntegral& signal, const PreambleMatch& match, const Header& header,
                size_t payload_bits, Track& track);

private:
    void start_clock(const PreambleMatch& match, size_t num_bits);
    size_t stride_from(size_t bit) const;
    void filter(const SampleIntegral& signal, size_t from_bit, size_t to_bit, Track& track);
    void detect(size_t from_bit, size_t to_bit, Track& track);
    void correct_clock(const SampleIntegral& signal, size_t from_bit, size_t to_bit, cf64 gain,
                       double noise_power, const Track& track);
    void detect_with_local_gain(Track& track);

    const LineCode d_code;
    const double d_clock_tolerance, d_clock_drift;
    const bool d_open_ended;
    const size_t d_max_bits;
    const std::vector<int8_t> d_header_chips;
    std::vector<double> d_header_edges;
    ChipClock d_clock;
    std::vector<float> d_soft;
    std::vector<uint8_t> d_paths;
    std::vector<cf32> d_gain_sums, d_early, d_late;
};

} // namespace gr::bscreader
