// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "line_code/reply_meter.h"

namespace gr::bscreader {

struct ReplyFormat {
    int miller;      ///< 1 (FM0), 2, 4 or 8
    bool long_pilot; ///< Gen2's TRext
    double samples_per_chip;
    double clock_tolerance;  ///< how far the tag's clock may be off, relative
    double clock_drift = 0;  ///< how far it may move within a reply, relative
    bool open_ended = false; ///< the reply may run on, so the bit after the last need not be a 1
};

/// Everything is filled in with the best reading even where `found` is false.
struct Reply {
    bool found = false;
    double start_sample = 0;     ///< of the pilot; sample n covers the times from n to n + 1
    double samples_per_chip = 0; ///< the mean over the reply
    std::vector<uint8_t> bits;
    cf32 gain; ///< the signal is gain times encode_reply(bits)
    /// |gain|^2 over the variance of noise and interference in a filter matched to one bit,
    /// which is Eb/N0 for white noise.
    double sinr = 0;
    std::vector<cf32> symbols; ///< that filter's outputs, near +-gain; one more than bits
};

/// Finds and decodes one FM0 or Miller reply of known length.
///
/// Model: signal(t) = gain(t) chips[k] + noise, for edges[k] <= t < edges[k + 1]. The gain and the
/// spacing of the edges vary slowly. PreambleSearch finds the start, ReplyTracker estimates the
/// edges and the chips, and ReplyMeter the gain and the SINR.
class ReplyDecoder {
public:
    ReplyDecoder(ReplyFormat format, size_t max_bits);

    /// Replaces the format's clock and its tolerance.
    void expect_clock(double samples_per_chip, double clock_tolerance);

    /// Reads a reply that starts between the two times. What lies outside the samples counts as
    /// zero. The result holds until the next call, and only a wider search than any before
    /// allocates.
    const Reply& decode(const cf32* samples, size_t count, double earliest_start,
                        double latest_start, size_t num_bits);

    /// The first half of decode(). It gives only the reply's start, clock and bits.
    const Reply& detect(const cf32* samples, size_t count, double earliest_start,
                        double latest_start, size_t num_bits);
    /// The same on two or more chip edges that are known, with no search and no tracking. The
    /// clock runs on past the last of them.
    const Reply& detect_along(const cf32* samples, size_t count, const std::vector<double>& edges,
                              size_t num_bits);
    /// The second half: all the rest of what was last detected.
    const Reply& measure();

    /// The chip edges and levels behind the last result.
    const Track& track() const { return d_best; }

private:
    void check_length(size_t num_bits) const;
    const Reply& read_track(size_t num_bits);
    double longest_reply_samples(size_t num_bits) const;
    /// Tracks each plausible preamble match, and leaves the track with the most energy in d_best.
    void follow_best_match(double earliest_start, double latest_start, size_t num_bits);
    /// The detection test: a threshold on
    ///     header_snr = |header|^2 / (header_samples noise_power),
    /// where `header` is the output of the filter matched to the pilot and the preamble.
    bool exceeds_noise(const ReplyMeter::Reading& reading) const;

    ReplyFormat d_format;
    const size_t d_max_bits;
    const LineCode d_code;
    SampleIntegral d_signal;
    PreambleSearch d_search;
    ReplyTracker d_tracker;
    ReplyMeter d_meter;
    Track d_best, d_trial;
    Reply d_reply;
};

} // namespace gr::bscreader
