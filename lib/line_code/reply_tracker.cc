// SPDX-License-Identifier: GPL-3.0-or-later
#include "line_code/reply_tracker.h"
#include "kernels/pair.h"
#include "kernels/running_sum.h"
#include <algorithm>
#include <cmath>

namespace gr::bscreader {
namespace {

constexpr size_t max_stride_bits = 24;
// A stride is cut short where the clock's standard deviation would pass this, in chips.
constexpr double max_timing_error = 0.1;
// The gain is a mean over this many bits to either side: long enough to cost no errors at the
// lowest SINR that decodes, short enough to follow fading.
constexpr size_t gain_reach_bits = 24;
// The first pass averages over enough bits to give the gain's estimate this SNR.
constexpr double wanted_gain_snr = 100;

double square(double value)
{
    return value * value;
}

// The filters matched to `count` levels, from the integrals up to the edges of their chips.
template <size_t PerLevel>
void filter_levels(const cf32* integrals, size_t count, cf32* outputs)
{
    for (size_t level = 0; level < count; ++level) {
        const cf32* edge = integrals + level * PerLevel;
        if constexpr (PerLevel == 1) {
            outputs[level] = edge[1] - edge[0];
        } else {
            Pair sums = {};
            for (size_t chip = 0; chip < PerLevel; chip += 2)
                sums += load_pair(edge + chip + 1) - load_pair(edge + chip);
            outputs[level] = {sums[0] - sums[2], sums[1] - sums[3]};
        }
    }
}

void demodulate(Track& track, size_t from_bit, size_t to_bit)
{
    const cf32* outputs = track.outputs.data();
    const int8_t* levels = track.levels.data();
    cf32* gains = track.gains.data();
    for (size_t level = 2 * from_bit; level < 2 * to_bit; ++level)
        gains[level] = outputs[level] * float(levels[level]);
}

cf64 gain_sum(const Track& track, size_t from_bit, size_t to_bit)
{
    return sum_of(&track.gains[2 * from_bit], 2 * (to_bit - from_bit));
}

float along(cf32 value, cf32 direction)
{
    return value.real() * direction.real() + value.imag() * direction.imag();
}

} // namespace

ReplyTracker::ReplyTracker(const LineCode& code, double clock_tolerance, double clock_drift,
                           bool open_ended, size_t max_bits)
    : d_code(code), d_clock_tolerance(clock_tolerance), d_clock_drift(clock_drift),
      d_open_ended(open_ended), d_max_bits(code.header_bits() + max_bits + 1),
      d_header_chips(code.chips_of(code.header())), d_clock(d_max_bits), d_soft(2 * d_max_bits),
      d_paths(d_max_bits), d_gain_sums(2 * (d_max_bits + 2 * gain_reach_bits + 1)),
      d_early(d_max_bits * code.chips_per_bit() + 1), d_late(d_early.size()),
      d_imbalances(2 * max_stride_bits)
{
}

Track ReplyTracker::make_track() const
{
    Track track;
    track.edges.resize(d_max_bits * d_code.chips_per_bit() + 1);
    track.outputs.resize(2 * d_max_bits);
    track.levels = d_code.header();
    track.levels.resize(2 * d_max_bits);
    track.chips = d_header_chips;
    track.chips.resize(d_max_bits * d_code.chips_per_bit());
    track.gains.resize(2 * d_max_bits);
    return track;
}

ReplyTracker::Header ReplyTracker::measure_header(const SampleIntegral& signal,
                                                  const PreambleMatch& match)
{
    const size_t chips = d_header_chips.size();
    const double period = match.samples_per_chip, count = double(chips);
    signal.until_evenly(match.start_sample, period, chips + 1, d_early.data());
    const cf64 mean = cf64(d_early[chips] - d_early[0]) / count;
    cf64 gain = 0, squares = 0;
    double power = 0;
    for (size_t i = 0; i < chips; ++i) {
        const cf64 chip = cf64(d_early[i + 1] - d_early[i]) - mean;
        gain += chip * double(d_header_chips[i]);
        squares += chip * chip;
        power += std::norm(chip);
    }
    gain /= count * period;
    squares /= count * square(period);
    power /= count * square(period);
    const double gain_power = std::norm(gain);
    if (!(gain_power > 0))
        return {0, power * period};
    // A clock that may drift follows the noise if that is understated. So assume the worst, that
    // all of the residual is in phase with the gain.
    if (d_clock_drift > 0)
        return {gain, std::max(2 * (power - gain_power), 1e-2 * gain_power) * period};
    // For a steady clock, use the residual in quadrature. It is free of the error that the search
    // grid's coarseness causes, which is in phase with the gain.
    const double twice_quadrature =
        power - std::real(squares * std::conj(gain * gain)) / gain_power;
    const double noise = std::max({twice_quadrature, power - 1.05 * gain_power, 1e-5 * gain_power});
    return {gain, noise * period};
}

void ReplyTracker::start_clock(const PreambleMatch& match, size_t num_bits)
{
    const double period = match.samples_per_chip, middle = d_header_chips.size() / 2.0;
    const double clock_error = std::clamp(d_clock_tolerance, 1e-6, 0.2 / middle);
    d_clock.reset({middle, match.start_sample + middle * period, period, square(0.15 * period), 0,
                   square(clock_error * period)},
                  square(d_clock_drift * period) / double(num_bits * d_code.chips_per_bit()));
}

size_t ReplyTracker::stride_from(size_t bit) const
{
    const auto variance_at = [&](size_t at) {
        return d_clock.predict(double(at * d_code.chips_per_bit())).time_variance;
    };
    const double limit = std::max(square(max_timing_error * d_clock.latest().period),
                                  1.2 * d_clock.latest().time_variance);
    // The first strides are short, since a large timing error is measured as smaller than it is.
    size_t stride = std::clamp<size_t>(bit, 2, max_stride_bits);
    while (stride > 1 && variance_at(bit + stride) > limit)
        stride /= 2;
    return stride;
}

void ReplyTracker::detect(size_t from_bit, size_t to_bit, Track& track)
{
    d_code.detect(&d_soft[2 * from_bit], to_bit - from_bit,
                  to_bit == track.num_bits && !d_open_ended, &track.levels[2 * from_bit],
                  d_paths.data());
}

template <size_t PerLevel>
void ReplyTracker::correct_clock(const SampleIntegral& signal, size_t from_bit, size_t to_bit,
                                 cf64 gain, double noise_power, const Track& track)
{
    // The window must extend beyond the sample that holds the edge.
    const double period = d_clock.latest().period;
    const double half_width = std::max(0.3 * period, std::min(1.0, 0.5 * period));
    const size_t first = 2 * PerLevel * from_bit;
    const int num_levels = int(2 * (to_bit - from_bit)), per_level = PerLevel;
    const double start = d_clock.latest().time_at(double(first));
    const cf32 *early = d_early.data(), *late = d_late.data();
    signal.until_evenly(start - half_width, period, num_levels * PerLevel, d_early.data());
    signal.until_evenly(start + half_width, period, num_levels * PerLevel, d_late.data());

    // Within a level every edge is a transition. Its first edge is one if the chips differ.
    const int8_t* levels = &track.levels[2 * from_bit];
    cf32* imbalances = d_imbalances.data();
    int count = 0, place_sum = 0;
    const auto add_level = [&](int i, int fall) {
        const cf32 *before = early + i * per_level, *after = late + i * per_level;
        if constexpr (PerLevel == 1) {
            imbalances[i] = (*after - *before) * float(fall);
        } else {
            const float level = levels[i];
            Pair sums = (load_pair(after) - load_pair(before)) *
                        Pair{float(fall), float(fall), level, level};
            for (size_t chip = 2; chip < PerLevel; chip += 2)
                sums += (load_pair(after + chip) - load_pair(before + chip)) *
                        (level * Pair{-1, -1, 1, 1});
            imbalances[i] = sum_of(sums);
        }
        count += per_level - 1 + (fall & 1);
        place_sum +=
            (per_level - 1) * (i * per_level + per_level / 2) + (-(fall & 1) & i * per_level);
    };
    if (from_bit == 0)
        add_level(0, 0);
    for (int i = from_bit == 0; i < num_levels; ++i)
        add_level(i, ((PerLevel == 1 ? levels[i - 1] : -levels[i - 1]) - levels[i]) >> 1);
    const cf64 imbalance = sum_of(imbalances, num_levels);
    const double gain_power = std::norm(gain);
    if (count == 0 || !(gain_power > 1e-60))
        return;
    // Samples that straddle an edge shrink the estimated gain, which the last factor makes up for.
    const double weight = 1 / (2 * count * gain_power);
    const double timing_error =
        std::real(imbalance * std::conj(gain)) * (weight * std::max(0.5, 1 - 0.6 / period));
    // A silent header shows no noise, and a measurement without error would make the clock NaN.
    const double variance = std::max(noise_power * half_width / 2 * weight, square(1e-5 * period));
    d_clock.correct(first + double(place_sum) / count, std::clamp(timing_error, -period, period),
                    variance);
}

void ReplyTracker::filter(const SampleIntegral& signal, Track& track)
{
    signal.until(track.edges.data(), track.num_chips + 1, d_early.data());
    d_code.with_chips_per_level([&](auto per_level) {
        filter_levels<per_level>(d_early.data(), 2 * track.num_bits, track.outputs.data());
    });
}

void ReplyTracker::detect_with_local_gain(Track& track)
{
    const size_t count = track.num_bits, first = d_code.header_bits();
    vectorised([&] {
        // Sums by level, padded at both ends so that every bit's window fits.
        constexpr size_t reach = 2 * gain_reach_bits;
        const cf32 *before = d_gain_sums.data(), *outputs = track.outputs.data();
        cf32* sums = &d_gain_sums[reach + 1];
        float* soft = d_soft.data();
        demodulate(track, 0, count);
        running_sum(track.gains.data(), 2 * count, sums);
        std::fill_n(sums + 2 * count, reach, sums[2 * count - 1]);
        for (size_t level = 2 * first; level < 2 * count; ++level)
            soft[level] = along(outputs[level], sums[level + reach] - before[level]);
        detect(first, count, track);
        demodulate(track, first, count);
    });
    d_code.write_chips(track.levels.data(), 2 * count, track.chips.data());

    track.energy = 0;
    const size_t blocks = count / (2 * gain_reach_bits) + 1, per_bit = d_code.chips_per_bit();
    for (size_t block = 0; block < blocks; ++block) {
        const size_t from = count * block / blocks, to = count * (block + 1) / blocks;
        track.energy += std::norm(gain_sum(track, from, to)) /
                        (track.edges[to * per_bit] - track.edges[from * per_bit]);
    }
}

template <size_t PerLevel>
void ReplyTracker::track_clock(const SampleIntegral& signal, const Header& header,
                               double bit_samples, Track& track)
{
    const size_t known = d_code.header_bits(), count = track.num_bits;
    const double bit_snr = std::norm(header.gain) * bit_samples / (header.noise_power + 1e-300);
    const double memory_bits = std::clamp(wanted_gain_snr / bit_snr, 4.0, 2.0 * gain_reach_bits);
    cf64 gain = header.gain;
    double gain_bits = std::min(double(known), memory_bits);
    cf32* outputs = track.outputs.data();
    float* soft = d_soft.data();

    for (size_t from = 0, to; from < count; from = to) {
        to = std::min(from + stride_from(from), from < known ? known : count);
        if (from >= known) {
            const size_t ahead = std::min(to + 1, count); // a bit's levels show in the next bit too
            const size_t levels = 2 * (ahead - from);
            const double start = d_clock.latest().time_at(double(2 * PerLevel * from));
            if (start >= signal.end())
                return;
            signal.until_evenly(start, d_clock.latest().period, levels * PerLevel + 1,
                                d_early.data());
            filter_levels<PerLevel>(d_early.data(), levels, outputs + 2 * from);
            for (size_t level = 2 * from; level < 2 * ahead; ++level)
                soft[level] = along(outputs[level], cf32(gain));
            detect(from, ahead, track);
            demodulate(track, from, to);
            const cf64 sum = gain_sum(track, from, to);
            const double share = 1 / (gain_bits + (to - from));
            gain = gain * (gain_bits * share) + sum * (share / bit_samples);
            gain_bits = std::min(gain_bits + (to - from), memory_bits);
        }
        correct_clock<PerLevel>(signal, from, to, gain, header.noise_power, track);
    }
}

void ReplyTracker::set_length(size_t payload_bits, Track& track) const
{
    track.num_bits = d_code.header_bits() + payload_bits + 1;
    track.num_chips = track.num_bits * d_code.chips_per_bit();
}

void ReplyTracker::follow(const SampleIntegral& signal, const PreambleMatch& match,
                          const Header& header, size_t payload_bits, Track& track)
{
    set_length(payload_bits, track);
    start_clock(match, track.num_bits);
    d_code.with_chips_per_level([&](auto per_level) {
        track_clock<per_level>(signal, header, 2 * per_level * match.samples_per_chip, track);
    });
    d_clock.smooth(track.edges.data(), track.num_chips + 1);
    filter(signal, track);
    detect_with_local_gain(track);
}

void ReplyTracker::follow_edges(const SampleIntegral& signal, const std::vector<double>& edges,
                                size_t payload_bits, Track& track)
{
    set_length(payload_bits, track);
    const size_t known = std::min(edges.size(), track.num_chips + 1);
    const double period = (edges.back() - edges.front()) / double(edges.size() - 1);
    std::copy_n(edges.begin(), known, track.edges.begin());
    for (size_t chip = known; chip <= track.num_chips; ++chip)
        track.edges[chip] = edges.back() + period * double(chip + 1 - known);
    filter(signal, track);

    // The first decisions go by the header's gain.
    demodulate(track, 0, d_code.header_bits());
    const cf32 gain = sum_of(track.gains.data(), d_code.header().size());
    for (size_t level = d_code.header().size(); level < 2 * track.num_bits; ++level)
        d_soft[level] = along(track.outputs[level], gain);
    detect(d_code.header_bits(), track.num_bits, track);
    detect_with_local_gain(track);
}

} // namespace gr::bscreader
