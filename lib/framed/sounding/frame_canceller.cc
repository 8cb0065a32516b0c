// SPDX-License-Identifier: GPL-3.0-or-later
#include "framed/sounding/frame_canceller.h"
#include <algorithm>
#include <utility>

namespace gr::bscreader {
namespace {

constexpr double block_periods = 16;
// Slow enough to leave tags alone: its corner lies near 1/2500 of the link frequency.
constexpr double drift_gain = 0.04;
// A block's mean this far above what varies within it is no tag: the leakage has jumped.
constexpr double jump_to_fluctuation = 4;

// With the leakage this far above the tags, only a gap in the carrier makes it vary so much.
constexpr double strong_depth_db = 40, dropout_ratio = 16;

} // namespace

std::vector<FrameCanceller::Segment> FrameCanceller::cut_frame(const FrameFormat& format,
                                                               bool sounded)
{
    std::vector<Segment> segments;
    size_t now = format.sounding_start();
    const size_t longest = format.sample_at(block_periods);
    const auto add_until = [&](size_t end, Segment::Kind kind, size_t beam) {
        for (; now < end; now += segments.back().samples)
            segments.push_back({kind, std::min(end - now, longest), beam});
    };
    for (size_t level = 0; sounded && level < format.num_levels(); ++level) {
        const size_t beam = format.beam_of_level(level), window = format.level_window_start(level);
        add_until(window, Segment::guard, beam);
        add_until(window + 4 * format.chip_samples(), Segment::pilot, beam);
        if ((level + 1) % format.levels_per_dwell() == 0)
            add_until(format.sample_at(format.level_start_periods(level + 1)), Segment::guard,
                      beam);
    }
    // A radio's filters smear the beam step and the marker's first edge over a few samples.
    add_until(now + format.sample_at(1), Segment::settle, 0);
    const size_t blocks = (format.frame_samples() - format.sample_at(1) - now) / longest;
    add_until(now + blocks * longest, Segment::data, 0);
    add_until(format.frame_samples(), Segment::settle, 0);
    return segments;
}

FrameCanceller::FrameCanceller(const FrameFormat& format)
    : d_format(format), d_num_antennas(format.link().num_antennas),
      d_segments{cut_frame(format, false), cut_frame(format, true)},
      d_tracker(d_num_antennas, format.sample_at(block_periods), drift_gain),
      d_sounding_beams(d_num_antennas), d_expected(d_num_antennas),
      d_pilot_sums(d_num_antennas * d_num_antennas)
{
    for (size_t beam = 0; beam < d_num_antennas; ++beam)
        for (size_t antenna = 0; antenna < d_num_antennas; ++antenna)
            d_sounding_beams[beam].push_back(sounding_weight(antenna, beam, d_num_antennas));
    d_beam = d_sounding_beams[0];
    d_report.leakage.resize(d_pilot_sums.size());
}

void FrameCanceller::begin_frame(const Beam& beam, bool locked, double sounding_scale)
{
    const Beam& next = beam.size() == d_num_antennas ? beam : d_beam;
    d_sounding_scale = sounding_scale;
    if (sounding_scale == 0) {
        // The matrix is old, so keep the drift that has been tracked since and add only the step.
        d_expected = d_tracker.leakage();
        for (size_t n = 0; n < d_num_antennas; ++n)
            for (size_t antenna = 0; antenna < d_num_antennas; ++antenna)
                d_expected[n] += d_report.leakage[n * d_num_antennas + antenna] *
                                 (next[antenna] - d_beam[antenna]);
        d_tracker.set_leakage(d_expected);
        fill_report();
    }
    d_beam = next;
    d_locked = d_sounding_clean = locked;
    std::fill(d_pilot_sums.begin(), d_pilot_sums.end(), cf64{});
    d_pilot_range.assign(d_num_antennas, {INFINITY, 0});
    d_segment = 0;
    begin_segment();
}

void FrameCanceller::skip(size_t lost_samples)
{
    d_tracker.skip(lost_samples);
    d_segment = SIZE_MAX;
}

void FrameCanceller::step_to(const Beam& beam, double scale)
{
    for (size_t n = 0; n < d_num_antennas; ++n) {
        d_expected[n] = 0;
        for (size_t antenna = 0; antenna < d_num_antennas; ++antenna)
            d_expected[n] += d_report.leakage[n * d_num_antennas + antenna] * beam[antenna] * scale;
    }
    d_tracker.set_leakage(d_expected);
}

void FrameCanceller::begin_segment()
{
    const Segment& segment = segments()[d_segment];
    const Segment* previous = d_segment ? &segments()[d_segment - 1] : nullptr;
    if (segment.kind <= Segment::pilot) {
        if (!previous || previous->beam != segment.beam)
            step_to(d_sounding_beams[segment.beam], d_sounding_scale);
    } else if (previous && previous->kind <= Segment::pilot) {
        measure_leakage();
        fill_report();
        step_to(d_beam, 1);
    }
    d_expected = d_tracker.leakage();
    d_tracker.begin_block(segment.samples, d_locked && segment.kind == Segment::data);
    d_left = segment.samples;
}

void FrameCanceller::finish_segment()
{
    const Segment& segment = segments()[d_segment];
    const LeakageTracker::Block& block = d_tracker.last_block();
    d_clipped += block.clipped;
    d_not_finite += block.not_finite;
    if (segment.kind == Segment::pilot) {
        d_sounding_clean &= block.not_finite == 0;
        double carrier = 0;
        for (size_t n = 0; n < d_num_antennas; ++n) {
            d_pilot_sums[n * d_num_antennas + segment.beam] += block.mean[n];
            carrier += std::norm(block.mean[n]);
        }
        auto& [least, most] = d_pilot_range[segment.beam];
        least = std::min(least, carrier);
        most = std::max(most, carrier);
        if (d_report.depth_db > strong_depth_db && most > dropout_ratio * least)
            d_sounding_clean = false;
    } else if (segment.kind == Segment::data && d_locked) {
        follow_data_block();
    }
    if (++d_segment < segments().size())
        begin_segment();
}

void FrameCanceller::follow_data_block()
{
    const LeakageTracker::Block& block = d_tracker.last_block();
    double carrier = 0, expected = 0, residual = 0;
    cf64 agreement = 0;
    for (size_t n = 0; n < d_num_antennas; ++n) {
        carrier += std::norm(block.mean[n]);
        expected += std::norm(d_expected[n]);
        residual += std::norm(block.mean[n] - d_expected[n]);
        agreement += std::conj(d_expected[n]) * block.mean[n];
    }
    d_carrier_energy += carrier;
    d_residual_energy += residual;
    const double beyond_common_phase = carrier + expected - 2 * std::sqrt(std::norm(agreement));
    if (beyond_common_phase > jump_to_fluctuation * (block.output_power - residual))
        d_tracker.set_leakage(block.mean);
}

void FrameCanceller::measure_leakage()
{
    // Pilots are balanced, so the mean over all levels under one beam holds no tag.
    const double levels = d_format.num_levels() / d_num_antennas;
    if (d_sounding_clean)
        for (size_t n = 0; n < d_num_antennas; ++n)
            for (size_t antenna = 0; antenna < d_num_antennas; ++antenna) {
                cf64 sum = 0;
                for (size_t beam = 0; beam < d_num_antennas; ++beam)
                    sum += d_pilot_sums[n * d_num_antennas + beam] *
                           std::conj(d_sounding_beams[beam][antenna]);
                d_report.leakage[n * d_num_antennas + antenna] = sum / (levels * d_sounding_scale);
            }
}

void FrameCanceller::fill_report()
{
    const bool cancelled = d_carrier_energy > d_residual_energy;
    const double left = std::max(d_residual_energy, 1e-15 * d_carrier_energy);
    d_report.depth_db = cancelled ? 10 * std::log10(d_carrier_energy / left) : 0;
    d_report.offset_hz =
        d_tracker.offset_rad_per_sample() * d_format.link().sample_rate_hz / (2 * M_PI);
    d_report.clipped = std::exchange(d_clipped, 0);
    d_report.not_finite = std::exchange(d_not_finite, 0);
    d_carrier_energy = d_residual_energy = 0;
    d_report.intact = d_sounding_clean || d_sounding_scale == 0;
    d_report_ready = true;
}

size_t FrameCanceller::process(const cf32* const* in, cf32* const* out, size_t start, size_t count)
{
    size_t done = 0;
    while (done < count && d_segment < segments().size()) {
        const size_t run = std::min(count - done, d_left);
        d_tracker.process(in, out, start + done, run);
        done += run;
        if ((d_left -= run) == 0)
            finish_segment();
        if (d_report_ready)
            return done;
    }
    for (size_t n = 0; n < d_num_antennas; ++n)
        std::fill(out[n] + start + done, out[n] + start + count, cf32{});
    d_tracker.skip(count - done);
    return count;
}

const LeakageReport* FrameCanceller::take_report()
{
    return std::exchange(d_report_ready, false) ? &d_report : nullptr;
}

} // namespace gr::bscreader
