// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/leakage_tracker.h"

#include "kernels/overload.h"
#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::bscreader {
namespace {

// A critically damped loop that settles in about twenty blocks.
constexpr double phase_gain = 0.25;
constexpr double offset_gain = phase_gain * phase_gain / 4;
// Without a carrier well above everything else, the loop would lock to tags or noise.
constexpr double min_carrier_to_rest = 4;
// Larger values would overflow a sum of squares, and no radio gives them.
constexpr float max_sample = 1e15f;

bool usable(cf32 sample)
{
    return std::abs(sample.real()) < max_sample && std::abs(sample.imag()) < max_sample;
}

bool is_clipped(cf32 sample)
{
    return std::norm(sample) >= overload_magnitude * overload_magnitude;
}

bool all_usable(const CancelTotals& totals)
{
    return totals.peak < max_sample && std::isfinite(totals.energy);
}

// exp(j angle). Most angles here are so small that a few terms are exact.
cf64 phasor(double angle)
{
    const double square = angle * angle;
    if (square > 1e-4)
        return std::polar(1.0, angle);
    return {1 - square * (1.0 / 2 - square * (1.0 / 24)),
            angle * (1 - square * (1.0 / 6 - square * (1.0 / 120)))};
}

} // namespace

LeakageTracker::LeakageTracker(size_t num_channels, size_t max_block_samples, double drift_gain,
                               double slope_gain)
    : d_drift_gain(drift_gain), d_slope_gain(slope_gain), d_max_length(max_block_samples),
      d_leakage(num_channels), d_slope(num_channels),
      d_rotation(max_block_samples + rotation_padding), d_block_leakage(num_channels),
      d_block_slope(num_channels), d_sums(num_channels),
      d_storage(2 * num_channels * max_block_samples), d_length(max_block_samples)
{
    if (num_channels == 0 || max_block_samples == 0)
        throw std::invalid_argument("a leakage tracker needs a channel and a block length");
    if (!(drift_gain >= 0 && drift_gain <= 1 && slope_gain >= 0 && slope_gain <= 1))
        throw std::invalid_argument("drift_gain and slope_gain must be from 0 to 1");
    d_block.mean.resize(num_channels);
    d_block.residual.resize(num_channels);
    for (size_t n = 0; n < num_channels; ++n) {
        d_input.push_back(&d_storage[2 * n * max_block_samples]);
        d_discarded.push_back(d_input[n] + max_block_samples);
    }
}

void LeakageTracker::begin_block(size_t samples, Update update)
{
    if (samples == 0 || samples > d_max_length)
        throw std::invalid_argument("the block length must be from 1 to max_block_samples");
    d_skipped += d_filled;
    d_filled = 0;
    d_length = samples;
    d_update = update;
}

void LeakageTracker::set_leakage(const std::vector<cf64>& leakage)
{
    if (leakage.size() != d_leakage.size())
        throw std::invalid_argument("the leakage needs one value per channel");
    if (!std::all_of(leakage.begin(), leakage.end(), [](cf64 v) { return usable(cf32(v)); }))
        throw std::invalid_argument("the leakage must be finite");
    std::copy(leakage.begin(), leakage.end(), d_leakage.begin());
}

void LeakageTracker::set_offset(double rad_per_sample)
{
    if (!std::isfinite(rad_per_sample))
        throw std::invalid_argument("the carrier offset must be finite");
    d_offset = rad_per_sample;
}

void LeakageTracker::prepare_rotation()
{
    if (d_skipped)
        d_derotation *= phasor(-d_offset * d_skipped);
    d_derotation *= (3 - std::norm(d_derotation)) / 2; // keeps its magnitude at one
    d_skipped = d_clipped = d_not_finite = 0;
    fill_rotation(d_derotation, phasor(-d_offset), d_length, d_rotation.data());
}

void LeakageTracker::keep_totals(Rows<const cf32> block, const CancelTotals& totals)
{
    d_energy = totals.energy;
    for (size_t n = 0; totals.peak >= overload_magnitude * M_SQRT1_2 && n < d_leakage.size(); ++n)
        d_clipped += std::count_if(block[n], block[n] + d_length, is_clipped);
}

void LeakageTracker::cancel_part(Rows<const cf32> in, Rows<cf32> out, size_t count)
{
    std::copy(d_leakage.begin(), d_leakage.end(), d_block_leakage.begin());
    std::copy(d_slope.begin(), d_slope.end(), d_block_slope.begin());
    Cancellation how{
        d_leakage.size(), &d_rotation[d_filled], d_block_leakage.data(), d_block_slope.data(),
        d_filled,         d_sums.data()};
    const CancelTotals totals = cancel(how, in, out, count);
    if (count == d_length && all_usable(totals))
        return keep_totals(in, totals);

    // A block in parts is summed at its end, in one go, so that the cuts cannot change the sums.
    const Rows<cf32> kept{d_input.data(), d_filled};
    for (size_t n = 0; n < how.num_channels; ++n)
        std::copy_n(in[n], count, kept[n]);
    if (!all_usable(totals)) {
        for (size_t n = 0; n < how.num_channels; ++n)
            for (size_t t = 0; t < count; ++t)
                if (!usable(kept[n][t])) {
                    kept[n][t] = (how.leakage[n] + how.slope[n] * float(d_filled + t)) *
                                 std::conj(how.rotation[t]);
                    ++d_not_finite;
                }
        cancel(how, {d_input.data(), d_filled}, out, count);
    }
    if (d_filled + count == d_length) {
        const Rows<const cf32> block{d_input.data(), 0};
        how.rotation = d_rotation.data();
        how.age = 0;
        keep_totals(block, cancel(how, block, {d_discarded.data(), 0}, d_length));
    }
}

void LeakageTracker::process(const cf32* const* in, cf32* const* out, size_t start, size_t count)
{
    while (count > 0) {
        if (d_filled == 0)
            prepare_rotation();
        const size_t run = std::min(count, left_in_block());
        cancel_part({in, start}, {out, start}, run);
        d_filled += run;
        start += run;
        count -= run;
        if (d_filled == d_length)
            finish_block();
    }
}

void LeakageTracker::measure_block()
{
    d_block.clipped = d_clipped;
    d_block.not_finite = d_not_finite;
    const double per_sample = 1.0 / d_length;
    double power = d_block.output_power = d_energy * per_sample;
    for (size_t n = 0; n < d_leakage.size(); ++n) {
        const cf64 residual = d_block.residual[n] = cf64(d_sums[n]) * per_sample;
        const cf64 mean = d_block.mean[n] =
            cf64(d_block_leakage[n]) + cf64(d_block_slope[n]) * ((d_length - 1) / 2.0) + residual;
        power += std::norm(mean) - std::norm(residual);
    }
    d_block.input_power = power;
}

void LeakageTracker::finish_block()
{
    measure_block();
    d_derotation *= phasor(-d_offset * d_length);
    d_filled = 0;
    // The leakage is moved to the block's middle, where the mean applies, and then to the next
    // block.
    const auto advance = [&](double samples) {
        for (size_t n = 0; n < d_leakage.size(); ++n)
            d_leakage[n] += d_slope[n] * samples;
    };
    advance((d_length - 1) / 2.0);
    if (d_update == Update::replace_leakage)
        d_leakage = d_block.mean;
    else if (d_update == Update::track)
        track();
    advance((d_length + 1) / 2.0);
}

void LeakageTracker::track()
{
    cf64 correlation = 0;
    double carrier_power = 0, leakage_power = 0;
    for (size_t n = 0; n < d_leakage.size(); ++n) {
        correlation += std::conj(d_leakage[n]) * d_block.mean[n];
        carrier_power += std::norm(d_block.mean[n]);
        leakage_power += std::norm(d_leakage[n]);
    }
    const bool carrier_dominates =
        carrier_power > min_carrier_to_rest * (d_block.input_power - carrier_power) &&
        std::norm(correlation) > 0.5 * carrier_power * leakage_power;
    const double phase_error = carrier_dominates ? std::arg(correlation) : 0.0;
    d_derotation *= phasor(-phase_gain * phase_error);
    d_offset += offset_gain * phase_error / d_length;

    // The common phase is the first loop's job; only what is left of the residual is drift.
    const cf64 derotation = phasor(-phase_error);
    for (size_t n = 0; n < d_leakage.size(); ++n) {
        const cf64 error = d_block.mean[n] * derotation - d_leakage[n];
        d_leakage[n] += d_drift_gain * error;
        d_slope[n] += d_slope_gain / d_length * error;
    }
}

} // namespace gr::bscreader
