// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/amplifier_model.h"
#include "kernels/leakage_tracker.h"
#include <cstdint>
#include <optional>

namespace gr::bscreader {

/// A stretch of the carrier under one beam, which is measured as a whole.
struct CarrierSegment {
    enum Kind {
        guard,  ///< of a sounding, where a beam or a tag may be switching
        pilot,  ///< of a sounding; the tags' levels in one beam's pilots sum to zero
        settle, ///< under the data beam, too near a step to be tracked
        quiet,  ///< under the data beam, before any tag sends
        data,   ///< under the data beam, with no mean from the tags
    } kind;
    size_t samples;
    size_t beam; ///< the sounding beam's number, for a guard or a pilot
};

struct LeakageEstimate {
    std::vector<cf64> leakage; ///< L, N by N and row by row: receive antenna by transmit antenna
    std::vector<cf64> amplifier_gain; ///< as AmplifierModel::gain() gives it
    double depth_db = 0;              ///< over the last data phase
    double offset_hz = 0;
    bool intact = true; ///< false if the carrier dropped out in the sounding, or samples were NaN
    size_t clipped = 0, not_finite = 0; ///< samples since the last estimate
};

/// Removes the z's own carrier from N antennas.
///
/// Model: under beam f the antennas receive y = exp(j phi(t)) L f + tags + noise. The mean m_j of
/// the pilots under sounding beam w_j is L w_j, and the beams are orthonormal, so the least-squares
/// estimate is L = sum_j m_j w_j^H. With it the canceller steps on the sample on which the beam
/// does. Amplifiers are not linear and L drifts, so the data beam's leakage is then measured
/// directly, in the quiet segment and again in the first of the data. From there a LeakageTracker
/// follows phi and the drift.
class LeakageCanceller {
public:
    using Segments = std::vector<CarrierSegment>;

    /// For `keyed_samples` after the last segment, the next data beam is keyed on and off.
    LeakageCanceller(size_t num_antennas, size_t max_segment_samples, size_t keyed_samples,
                     double sample_rate_hz);

    /// The next sample starts `segments`, which must outlive their use: any sounding, then data
    /// under `beam`. An empty `beam` means the same as before. `sounding_norm` is the norm of the
    /// sounding beams, or 0 if there is no sounding. Unless `locked`, the timing is a guess and
    /// nothing is learnt.
    void begin(const Segments& segments, const Beam& beam, bool locked, double sounding_norm);

    /// Samples were lost here, so the remaining segments are out of step.
    void skip(size_t lost_samples);

    /// Cancels samples from `start` on, up to `count` or the end of the sounding, and returns how
    /// many. Anything outside the segments comes out as zeros.
    size_t process(const cf32* const* in, cf32* const* out, size_t start, size_t count);

    /// Set, once, when the next sample is the first under the data beam.
    const LeakageEstimate* take_estimate();

private:
    const Segments& segments() const { return *d_segments; }
    bool in_segment() const { return d_segments && d_segment < d_segments->size(); }
    void begin_segment();
    void finish_segment();
    void measure_leakage();
    void anchor_phase();
    void ride_out_break(bool has_carrier);
    void watch_keying(const cf32* const* in, size_t start, size_t count);
    size_t count_wrapped_channels() const;
    void fill_estimate();
    void follow_data_block();
    void add_leakage_of(const Beam& sent, double scale);
    void step_to(const Beam& sent, double scale);
    LeakageTracker::Update update_for(CarrierSegment::Kind kind) const;

    const size_t d_num_antennas, d_keyed_samples;
    const double d_sample_rate_hz;
    LeakageTracker d_tracker;
    AmplifierModel d_amplifiers;
    std::vector<Beam> d_sounding_beams;
    const Segments* d_segments = nullptr;
    Beam d_beam;
    std::vector<cf64> d_expected, d_pilot_sums, d_data_slope, d_no_slope, d_previous_leakage;
    std::vector<std::pair<double, double>> d_pilot_range; // of the carrier's power, per beam
    std::vector<float> d_keyed_peaks;                     // of the power, per antenna
    size_t d_keyed_left = 0, d_blocks_in_break = 0;
    std::optional<double> d_trusted_offset; // rad per sample, when the depth was last good
    LeakageEstimate d_estimate;
    size_t d_segment = 0, d_left = 0, d_pilots = 0, d_data_blocks = 0, d_clipped = 0,
           d_not_finite = 0;
    double d_sounding_norm = 1, d_carrier_energy = 0, d_residual_energy = 0;
    bool d_locked = false, d_jumped = false, d_sounding_clean = false, d_estimate_ready = false;
};

} // namespace gr::bscreader
