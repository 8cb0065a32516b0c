// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/beams.h"
#include "kernels/leakage_tracker.h"
#include <cstdint>
#include <gnuradio/bscreader/frame_format.h>
#include <optional>

namespace gr::bscreader {

struct LeakageReport {
    std::vector<cf64> leakage; ///< N by N, row by row: receive antenna by transmit antenna
    double depth_db = 0;       ///< over the last data phase
    double offset_hz = 0;
    bool intact = true; ///< false if the carrier dropped out in the sounding, or samples were NaN
    size_t clipped = 0, not_finite = 0; ///< samples since the last report
};

/// Cancels the leakage of a framed carrier. It measures the leakage matrix in each sounding,
/// steps with every beam, and tracks the carrier through the data phase.
class FrameCanceller {
public:
    explicit FrameCanceller(const FrameFormat& format);

    /// The next sample is the first after a marker and its turnaround. An empty `beam` means the
    /// same data beam as before, and a `sounding_scale` of 0 a frame without a sounding.
    void begin_frame(const Beam& beam, bool locked, double sounding_scale);

    /// Samples were lost here, so the rest of the frame is out of step.
    void skip(size_t lost_samples);

    /// Cancels samples from `start` on, up to `count` or the end of the sounding, and returns how
    /// many. The marker, and anything outside a frame, comes out as zeros.
    size_t process(const cf32* const* in, cf32* const* out, size_t start, size_t count);

    /// Set, once, when the next sample is the first after a sounding, or of a frame without one.
    const LeakageReport* take_report();

private:
    struct Segment {
        enum Kind { guard, pilot, settle, data } kind;
        size_t samples, beam;
    };
    static std::vector<Segment> cut_frame(const FrameFormat& format, bool sounded);
    const std::vector<Segment>& segments() const { return d_segments[d_sounding_scale > 0]; }
    void begin_segment();
    void finish_segment();
    void measure_leakage();
    void fill_report();
    void follow_data_block();
    void step_to(const Beam& beam, double scale);

    const FrameFormat d_format;
    const size_t d_num_antennas;
    const std::vector<Segment> d_segments[2]; // without and with a sounding
    LeakageTracker d_tracker;
    std::vector<Beam> d_sounding_beams;
    Beam d_beam;
    std::vector<cf64> d_expected, d_pilot_sums;
    std::vector<std::pair<double, double>> d_pilot_range; // of the carrier's power, per beam
    LeakageReport d_report;
    size_t d_segment = SIZE_MAX, d_left = 0, d_clipped = 0, d_not_finite = 0;
    double d_sounding_scale = 1, d_carrier_energy = 0, d_residual_energy = 0;
    bool d_locked = false, d_sounding_clean = false, d_report_ready = false;
};

} // namespace gr::bscreader
