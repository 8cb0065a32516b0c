// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/leakage_canceller.h"
#include <algorithm>
#include <utility>

namespace gr::bscreader {
namespace {

// People near the antennas move the leakage at tens of hertz. At 6,000 data segments a second these
// gains follow that to about 40 dB, and tags pass, since their waveforms have no mean.
constexpr double drift_gain = 0.3, slope_gain = 0.05;
// In power. Filters overshoot a hard edge by less than this, no weaker peak comes from a wrap, and
// a still weaker carrier has dropped out.
constexpr double most_overshoot = 1.5, least_wrapping_power = 0.2, least_wrapped_power = 0.002;
// A settled canceller that leaves this share of the carrier has met a break in it.
constexpr double break_share = 1e-3;
constexpr size_t most_blocks_in_break = 8;
// With less depth, the leakage is too noisy to show what the amplifiers do.
constexpr double amplifier_depth_db = 45;
// If a block's mean is off by this many times the power that varies within it, the leakage has
// jumped: no tag could do that.
constexpr double jump_to_fluctuation = 4;

// With the leakage this far above the tags, only a gap in the carrier makes it vary so much.
constexpr double strong_depth_db = 40, dropout_ratio = 16;

} // namespace

LeakageCanceller::LeakageCanceller(size_t num_antennas, size_t max_segment_samples,
                                   size_t keyed_samples, double sample_rate_hz)
    : d_num_antennas(num_antennas), d_keyed_samples(keyed_samples),
      d_sample_rate_hz(sample_rate_hz),
      d_tracker(num_antennas, max_segment_samples, drift_gain, slope_gain),
      d_amplifiers(num_antennas), d_sounding_beams(d_num_antennas), d_expected(d_num_antennas),
      d_pilot_sums(d_num_antennas * d_num_antennas), d_data_slope(d_num_antennas),
      d_no_slope(d_num_antennas)
{
    for (size_t beam = 0; beam < d_num_antennas; ++beam)
        for (size_t antenna = 0; antenna < d_num_antennas; ++antenna)
            d_sounding_beams[beam].push_back(sounding_weight(antenna, beam, d_num_antennas));
    d_beam = d_sounding_beams[0];
    d_keyed_peaks.resize(num_antennas);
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
        add_leakage_of(amplified(d_beam, d_amplifiers.gain()), -1);
        add_leakage_of(amplified(next, d_amplifiers.gain()), 1);
        d_tracker.set_leakage(d_expected);
        fill_estimate();
    }
    d_beam = next;
    d_locked = d_sounding_clean = locked;
    std::fill(d_pilot_sums.begin(), d_pilot_sums.end(), cf64{});
    d_pilot_range.assign(d_num_antennas, {INFINITY, 0});
    d_segments = &segments;
    d_segment = d_pilots = d_data_blocks = 0;
    d_tracker.set_slope(sounding_norm > 0 ? d_no_slope : d_data_slope);
    begin_segment();
}

void LeakageCanceller::skip(size_t lost_samples)
{
    d_tracker.skip(lost_samples);
    d_segments = nullptr;
    d_keyed_left = 0;
    std::fill(d_keyed_peaks.begin(), d_keyed_peaks.end(), 0);
}

void LeakageCanceller::add_leakage_of(const Beam& sent, double scale)
{
    for (size_t n = 0; n < d_num_antennas; ++n)
        for (size_t antenna = 0; antenna < d_num_antennas; ++antenna)
            d_expected[n] +=
                d_estimate.leakage[n * d_num_antennas + antenna] * sent[antenna] * scale;
}

void LeakageCanceller::step_to(const Beam& sent, double scale)
{
    std::fill(d_expected.begin(), d_expected.end(), cf64{});
    add_leakage_of(sent, scale);
    d_tracker.set_leakage(d_expected);
}

LeakageTracker::Update LeakageCanceller::update_for(CarrierSegment::Kind kind) const
{
    if (!d_locked || kind < CarrierSegment::quiet)
        return LeakageTracker::Update::nothing;
    return d_data_blocks == 0 || !d_sounding_clean ? LeakageTracker::Update::replace_leakage
                                                   : LeakageTracker::Update::track;
}

void LeakageCanceller::begin_segment()
{
    const CarrierSegment& segment = segments()[d_segment];
    const CarrierSegment* previous = d_segment ? &segments()[d_segment - 1] : nullptr;
    if (segment.kind <= CarrierSegment::pilot) {
        if (!previous || previous->beam != segment.beam)
            step_to(d_sounding_beams[segment.beam], d_sounding_norm);
    } else if (previous && previous->kind <= CarrierSegment::pilot) {
        d_previous_leakage = d_estimate.leakage;
        measure_leakage();
        anchor_phase();
        fill_estimate();
        step_to(amplified(d_beam, d_amplifiers.gain()), 1);
        d_tracker.set_slope(d_data_slope);
    }
    d_tracker.begin_block(segment.samples, update_for(segment.kind));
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
    if (++d_segment < segments().size()) {
        begin_segment();
    } else {
        d_keyed_left = d_locked ? d_keyed_samples : 0;
        std::fill(d_keyed_peaks.begin(), d_keyed_peaks.end(), 0);
    }
}

void LeakageCanceller::follow_data_block()
{
    const LeakageTracker::Block& block = d_tracker.last_block();
    if (d_data_blocks++ == 0) {
        d_clipped += count_wrapped_channels();
        if (d_sounding_norm > 0 && d_sounding_clean && d_estimate.depth_db > amplifier_depth_db &&
            d_estimate.clipped + d_clipped + d_not_finite == 0)
            d_amplifiers.learn(d_estimate.leakage, d_sounding_norm, d_beam, block.mean);
        return;
    }
    double carrier = 0, expected = 0, residual = 0;
    cf64 correlation = 0;
    for (size_t n = 0; n < d_num_antennas; ++n) {
        const cf64 subtracted = block.mean[n] - block.residual[n];
        carrier += std::norm(block.mean[n]);
        expected += std::norm(subtracted);
        residual += std::norm(block.residual[n]);
        correlation += std::conj(subtracted) * block.mean[n];
    }
    d_carrier_energy += carrier;
    d_residual_energy += residual;
    if (d_trusted_offset && residual > break_share * std::max(carrier, expected))
        return ride_out_break(carrier > jump_to_fluctuation * (block.output_power - residual));
    d_blocks_in_break = 0;
    const double beyond_common_phase = carrier + expected - 2 * std::sqrt(std::norm(correlation));
    const bool jumped = beyond_common_phase > jump_to_fluctuation * (block.output_power - residual);
    if (jumped)
        d_tracker.set_leakage(block.mean);
    // One jump says nothing about the slope. Several in a row are a drift that it has yet to learn.
    if (jumped && !d_jumped)
        d_tracker.set_slope(d_no_slope);
    d_jumped = jumped;
    d_data_slope = d_tracker.slope();
}

// The carrier has dropped out or come back, perhaps with a new phase. The loops would take that for
// a frequency offset and a slope, and spoil the next soundings, so what they made of it is undone.
void LeakageCanceller::ride_out_break(bool has_carrier)
{
    d_tracker.set_offset(*d_trusted_offset);
    d_tracker.set_slope(d_data_slope = d_no_slope);
    d_tracker.set_leakage(d_tracker.last_block().mean);
    // A break that goes on under a steady carrier is a new offset after all.
    if (has_carrier && ++d_blocks_in_break > most_blocks_in_break)
        d_trusted_offset.reset();
}

void LeakageCanceller::watch_keying(const cf32* const* in, size_t start, size_t count)
{
    count = std::min(count, d_keyed_left);
    d_keyed_left -= count;
    for (size_t n = 0; n < d_num_antennas; ++n) {
        float peak = d_keyed_peaks[n];
        for (size_t t = start; t < start + count; ++t)
            peak = std::max(peak, std::norm(in[n][t]));
        d_keyed_peaks[n] = peak;
    }
}

// Far over full scale a USRP's mixer wraps, and a steady carrier can then look weak. It gives
// itself away when it is keyed: on the way up it passes through levels above the one at which it
// settles.
size_t LeakageCanceller::count_wrapped_channels() const
{
    size_t count = 0;
    for (size_t n = 0; n < d_num_antennas; ++n) {
        const double steady = std::norm(d_tracker.last_block().mean[n]);
        count += d_keyed_peaks[n] > std::max(least_wrapping_power, most_overshoot * steady) &&
                 steady > least_wrapped_power;
    }
    return count;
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

// The phase loop coasts through every sounding, and L is then measured afresh, so their common
// phase would take a random walk. Every tag's phase would walk with it, which I/Q combining cannot
// follow.
void LeakageCanceller::anchor_phase()
{
    const Eigen::Index size = d_previous_leakage.size();
    const Eigen::Map<const Eigen::VectorXcd> before(d_previous_leakage.data(), size);
    Eigen::Map<Eigen::VectorXcd> now(d_estimate.leakage.data(), size);
    const cf64 correlation = now.dot(before);
    if (d_estimate.depth_db > strong_depth_db &&
        std::norm(correlation) > 0.9 * now.squaredNorm() * before.squaredNorm()) {
        const cf64 correction = correlation / std::abs(correlation);
        now *= correction;
        d_tracker.rotate(correction);
    }
}

void LeakageCanceller::fill_estimate()
{
    const bool cancelled = d_carrier_energy > d_residual_energy;
    const double left = std::max(d_residual_energy, 1e-15 * d_carrier_energy);
    d_estimate.depth_db = cancelled ? 10 * std::log10(d_carrier_energy / left) : 0;
    if (d_estimate.depth_db > strong_depth_db)
        d_trusted_offset = d_tracker.offset_rad_per_sample();
    d_estimate.offset_hz = d_tracker.offset_rad_per_sample() * d_sample_rate_hz / (2 * M_PI);
    d_estimate.amplifier_gain = d_amplifiers.gain();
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
    watch_keying(in, start + done, count - done);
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
