// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/leakage_canceller.h"
#include <algorithm>
#include <utility>

namespace gr::bscreader {
namespace {

// Slow enough to leave tags alone: its corner lies near 1/150 of the rate of the data segments.
constexpr double drift_gain = 0.04;
// If a block's mean is off by this many times the power that varies within it, the leakage has
// jumped: no tag could do that.
constexpr double jump_to_fluctuation = 4;

// With the leakage this far above the tags, only a gap in the carrier makes it vary so much.
constexpr double strong_depth_db = 40, dropout_ratio = 16;

} // namespace

LeakageCanceller::LeakageCanceller(size_t num_antennas, size_t max_segment_samples,
                                   double sample_rate_hz)
    : d_num_antennas(num_antennas), d_sample_rate_hz(sample_rate_hz),
      d_tracker(num_antennas, max_segment_samples, drift_gain), d_sounding_beams(d_num_antennas),
      d_expected(d_num_antennas), d_pilot_sums(d_num_antennas * d_num_antennas)
{
    for (size_t beam = 0; beam < d_num_antennas; ++beam)
        for (size_t antenna = 0; antenna < d_num_antennas; ++antenna)
            d_sounding_beams[beam].push_back(sounding_weight(antenna, beam, d_num_antennas));
    d_beam = d_sounding_beams[0];
    d_estimate.leakage.resize(d_pilot_sums.size());
}

void LeakageCanceller::begin(const Segments& segments, const Beam& beam, bool locked,
                             double sounding_norm)
{
    const Beam& next = beam.size() == d_num_antennas ? beam : d_beam;
    d_sounding_norm = sounding_norm;
    if (sounding_norm == 0) {
        // The matrix is old, so keep the drift that has been tracked since and add only the step.
        d_expected = d_tracker.leakage();
        for (size_t n = 0; n < d_num_antennas; ++n)
            for (size_t antenna = 0; antenna < d_num_antennas; ++antenna)
                d_expected[n] += d_estimate.leakage[n * d_num_antennas + antenna] *
                                 (next[antenna] - d_beam[antenna]);
        d_tracker.set_leakage(d_expected);
        fill_estimate();
    }
    d_beam = next;
    d_locked = d_sounding_clean = locked;
    std::fill(d_pilot_sums.begin(), d_pilot_sums.end(), cf64{});
    d_pilot_range.assign(d_num_antennas, {INFINITY, 0});
    d_segments = &segments;
    d_segment = d_pilots = 0;
    begin_segment();
}

void LeakageCanceller::skip(size_t lost_samples)
{
    d_tracker.skip(lost_samples);
    d_segments = nullptr;
}

void LeakageCanceller::step_to(const Beam& beam, double scale)
{
    for (size_t n = 0; n < d_num_antennas; ++n) {
        d_expected[n] = 0;
        for (size_t antenna = 0; antenna < d_num_antennas; ++antenna)
            d_expected[n] +=
                d_estimate.leakage[n * d_num_antennas + antenna] * beam[antenna] * scale;
    }
    d_tracker.set_leakage(d_expected);
}

void LeakageCanceller::begin_segment()
{
    const CarrierSegment& segment = segments()[d_segment];
    const CarrierSegment* previous = d_segment ? &segments()[d_segment - 1] : nullptr;
    if (segment.kind <= CarrierSegment::pilot) {
        if (!previous || previous->beam != segment.beam)
            step_to(d_sounding_beams[segment.beam], d_sounding_norm);
    } else if (previous && previous->kind <= CarrierSegment::pilot) {
        measure_leakage();
        fill_estimate();
        step_to(d_beam, 1);
    }
    d_expected = d_tracker.leakage();
    d_tracker.begin_block(segment.samples, d_locked && segment.kind == CarrierSegment::data);
    d_left = segment.samples;
}

void LeakageCanceller::finish_segment()
{
    const CarrierSegment& segment = segments()[d_segment];
    const LeakageTracker::Block& block = d_tracker.last_block();
    d_clipped += block.clipped;
    d_not_finite += block.not_finite;
    if (segment.kind == CarrierSegment::pilot) {
        ++d_pilots;
        d_sounding_clean &= block.not_finite == 0;
        double carrier = 0;
        for (size_t n = 0; n < d_num_antennas; ++n) {
            d_pilot_sums[n * d_num_antennas + segment.beam] += block.mean[n];
            carrier += std::norm(block.mean[n]);
        }
        auto& [least, most] = d_pilot_range[segment.beam];
        least = std::min(least, carrier);
        most = std::max(most, carrier);
        if (d_estimate.depth_db > strong_depth_db && most > dropout_ratio * least)
            d_sounding_clean = false;
    } else if (segment.kind == CarrierSegment::data && d_locked) {
        follow_data_block();
    }
    if (++d_segment < segments().size())
        begin_segment();
}

void LeakageCanceller::follow_data_block()
{
    const LeakageTracker::Block& block = d_tracker.last_block();
    double carrier = 0, expected = 0, residual = 0;
    cf64 correlation = 0;
    for (size_t n = 0; n < d_num_antennas; ++n) {
        carrier += std::norm(block.mean[n]);
        expected += std::norm(d_expected[n]);
        residual += std::norm(block.mean[n] - d_expected[n]);
        correlation += std::conj(d_expected[n]) * block.mean[n];
    }
    d_carrier_energy += carrier;
    d_residual_energy += residual;
    const double beyond_common_phase = carrier + expected - 2 * std::sqrt(std::norm(correlation));
    if (beyond_common_phase > jump_to_fluctuation * (block.output_power - residual))
        d_tracker.set_leakage(block.mean);
}

void LeakageCanceller::measure_leakage()
{
    // Pilots are balanced, so the mean over all levels under one beam holds no tag.
    const double levels = d_pilots / d_num_antennas;
    if (d_sounding_clean)
        for (size_t n = 0; n < d_num_antennas; ++n)
            for (size_t antenna = 0; antenna < d_num_antennas; ++antenna) {
                cf64 sum = 0;
                for (size_t beam = 0; beam < d_num_antennas; ++beam)
                    sum += d_pilot_sums[n * d_num_antennas + beam] *
                           std::conj(d_sounding_beams[beam][antenna]);
                d_estimate.leakage[n * d_num_antennas + antenna] = sum / (levels * d_sounding_norm);
            }
}

void LeakageCanceller::fill_estimate()
{
    const bool cancelled = d_carrier_energy > d_residual_energy;
    const double left = std::max(d_residual_energy, 1e-15 * d_carrier_energy);
    d_estimate.depth_db = cancelled ? 10 * std::log10(d_carrier_energy / left) : 0;
    d_estimate.offset_hz = d_tracker.offset_rad_per_sample() * d_sample_rate_hz / (2 * M_PI);
    d_estimate.clipped = std::exchange(d_clipped, 0);
    d_estimate.not_finite = std::exchange(d_not_finite, 0);
    d_carrier_energy = d_residual_energy = 0;
    d_estimate.intact = d_sounding_clean || d_sounding_norm == 0;
    d_estimate_ready = true;
}

size_t LeakageCanceller::process(const cf32* const* in, cf32* const* out, size_t start,
                                 size_t count)
{
    size_t done = 0;
    while (done < count && in_segment()) {
        const size_t run = std::min(count - done, d_left);
        d_tracker.process(in, out, start + done, run);
        done += run;
        if ((d_left -= run) == 0)
            finish_segment();
        if (d_estimate_ready)
            return done;
    }
    for (size_t n = 0; n < d_num_antennas; ++n)
        std::fill(out[n] + start + done, out[n] + start + count, cf32{});
    d_tracker.skip(count - done);
    return count;
}

const LeakageEstimate* LeakageCanceller::take_estimate()
{
    return std::exchange(d_estimate_ready, false) ? &d_estimate : nullptr;
}

} // namespace gr::bscreader
