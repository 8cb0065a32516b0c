// SPDX-License-Identifier: GPL-3.0-or-later
#include "line_code/reply_meter.h"
#include "kernels/pair.h"
#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::bscreader {
namespace {

constexpr size_t fit_block_bits = 20;
constexpr double max_sinr = 1e12;
// Below this SINR, noise hides the shape of the edges. Above it, wrong decisions are too rare to
// bias the estimate.
constexpr double high_sinr = 20;

struct Fit {
    cf64 mean;
    double power, variance;
};

// Least squares on each short block of n values, so that a drifting gain does not count as noise:
//     values[x] = a + b x + c (x^2 - spread) + noise,  spread = (n^2 - 1) / 12,
// with x counted from the block's middle. The three terms are orthogonal, so each is fitted by one
// sum (level, slope and bend). Under 8 values, only a is fitted. Over all blocks,
//     variance = unexplained energy / (count - number of coefficients),
//     power = mean |values|^2 - variance.
Fit fit_gain(const std::vector<cf32>& values)
{
    const size_t count = values.size(), blocks = (count + fit_block_bits - 1) / fit_block_bits;
    const bool curved = count >= 8;
    cf64 total = 0;
    double power = 0, unexplained = 0;
    for (size_t block = 0, from = 0; block < blocks; ++block) {
        const size_t to = count * (block + 1) / blocks;
        const double n = double(to - from), spread = (n * n - 1) / 12;
        // Subtracting the first value keeps the sums small enough for single precision.
        const cf32 origin = values[from];
        const Pair origins = pair_of(origin, origin);
        Pair x = Pair{0, 0, 1, 1} + float((1 - n) / 2), level = {}, slope = {}, bend = {},
             squares = {};
        const auto add = [&](Pair pair) {
            const Pair value = pair - origins;
            level += value;
            slope += value * x;
            bend += value * (x * x - float(spread));
            squares += value * value;
            x += 2;
        };
        for (; from + 1 < to; from += 2)
            add(load_pair(&values[from]));
        if (from < to)
            add(pair_of(values[from++], origin));

        const cf64 shift = cf64(sum_of(level)) / n, mean = cf64(origin) + shift;
        const double scatter = sum_of_parts(squares) - n * std::norm(shift);
        total += n * mean;
        power += scatter + n * std::norm(mean);
        unexplained += scatter;
        if (curved)
            unexplained -= (std::norm(cf64(sum_of(slope))) +
                            std::norm(cf64(sum_of(bend))) * 15 / (n * n - 4)) /
                           (n * spread);
    }
    const double variance = std::max(0.0, unexplained) / (count - blocks * (curved ? 3 : 1));
    return {total / double(count), std::max(0.0, power / count - variance), variance};
}

// The SINR that decision-directed measurement shows at a true `sinr`. Decisions follow the noise
// where they are wrong, which adds `bias` to the amplitude. In units of the noise's deviation,
//     z = sqrt(2 sinr share),  excess = pdf(z) - z Q(z),
//     bias = 2 errors_per_bit sqrt(share / 2) excess,
//     apparent = (sqrt(sinr) + bias)^2 / (1 + sinr - (sqrt(sinr) + bias)^2),
// where pdf and Q are the standard normal density and tail. The likeliest error inverts `share` of
// a bit's energy: all of it in FM0, and half in Miller code, where only two bits in three allow it.
double apparent_sinr_of(double sinr, bool fm0)
{
    const double share = fm0 ? 1 : 0.5, errors_per_bit = fm0 ? 1 : 2.0 / 3;
    const double z = std::sqrt(2 * sinr * share), deviation = std::sqrt(share / 2);
    const double excess =
        std::exp(-z * z / 2) / std::sqrt(2 * M_PI) - z * std::erfc(z / M_SQRT2) / 2;
    const double bias = 2 * errors_per_bit * deviation * excess, amplitude = std::sqrt(sinr) + bias;
    return amplitude * amplitude / (1 - bias * (2 * std::sqrt(sinr) + bias));
}

// Solves apparent_sinr_of(sinr) = apparent by bisection.
double unbiased_sinr(double apparent, bool fm0)
{
    if (apparent > high_sinr)
        return apparent;
    double low = apparent / 8, high = apparent;
    for (int step = 0; step < 10; ++step) {
        const double middle = (low + high) / 2;
        (apparent_sinr_of(middle, fm0) < apparent ? low : high) = middle;
    }
    return (low + high) / 2;
}

double mean_of(const std::vector<float>& values, size_t count)
{
    float sums[8] = {};
    size_t i = 0;
    for (; i + 8 <= count; i += 8)
        for (size_t lane = 0; lane < 8; ++lane)
            sums[lane] += values[i + lane];
    return (std::accumulate(sums, sums + 8, 0.0) +
            std::accumulate(values.data() + i, values.data() + count, 0.0)) /
           count;
}

// Rounds to the nearest whole number, in a way that vectorises.
double nearest_whole(double time)
{
    constexpr double no_fractions = 0x1.8p52;
    return (time + no_fractions) - no_fractions;
}

// The product of the two shares into which an edge cuts its sample.
float split_of(double edge)
{
    const float fraction = std::abs(float(edge - nearest_whole(edge)));
    return fraction * (1 - fraction);
}

} // namespace

ReplyMeter::ReplyMeter(const LineCode& code, size_t max_bits)
    : d_code(code), d_first_level(code.header().size() - code.is_fm0())
{
    d_values.reserve(max_bits + 1);
    const size_t edges = (max_bits + 1) * code.chips_per_bit() + 1;
    d_splits.resize(edges), d_losses.resize(edges), d_variances.resize(edges);
    d_starts.resize(edges), d_ends.resize(edges), d_before.resize(edges), d_after.resize(edges);
}

double ReplyMeter::read_whole_chips(const Track& track)
{
    const size_t bits = d_values.size(), first = d_first_level * d_code.chips_per_level();
    const size_t last = bits * d_code.chips_per_bit();
    const double* edges = &track.edges[first];
    const int8_t* chips = &track.chips[first];
    const cf32* gains = &track.gains[d_first_level];
    float *splits = d_splits.data(), *losses = d_losses.data(), *variances = d_variances.data();
    cf32* values = d_values.data();
    // Whether a transition follows the reply's last chip is unknown, so count half of one.
    const float last_transition =
        first + last == track.num_chips ? 0.5 : chips[last - 1] != chips[last];

    d_code.with_chips_per_level([=](auto per_level) {
        for (size_t i = 0; i <= last; ++i)
            splits[i] = split_of(edges[i]);
        // A sample that holds a transition carries less of the signal, and gets less weight.
        for (size_t i = 0; i < last; ++i)
            losses[i] = splits[i] * float(chips[i - 1] != chips[i]);
        losses[last] = splits[last] * last_transition;
        for (size_t bit = 0; bit < bits; ++bit) {
            const size_t head = 2 * per_level * bit, tail = head + 2 * per_level;
            float length = edges[tail] - edges[head];
            for (size_t inner = 1; inner < 2 * per_level; ++inner)
                length -= 4 * losses[head + inner];
            const float scale = 1 / std::max(0.25f, length - 2 * (losses[head] + losses[tail]));
            values[bit] = scale * (gains[2 * bit] + gains[2 * bit + 1]);
            variances[bit] = std::max(0.25f, length - splits[head] - splits[tail]) * scale * scale;
        }
    });
    return mean_of(d_variances, bits);
}

double ReplyMeter::read_chip_middles(const SampleIntegral& signal, const Track& track)
{
    const size_t bits = d_values.size(), first = d_first_level * d_code.chips_per_level();
    const size_t count = bits * d_code.chips_per_bit();
    const double margin = 0.05 * (track.edges[1] - track.edges[0]);
    const float share = 1.0 / d_code.chips_per_bit();
    const double* edges = &track.edges[first];
    const int8_t* chips = &track.chips[first];
    double *starts = d_starts.data(), *ends = d_ends.data();
    float* weights = d_variances.data();
    cf32 *before = d_before.data(), *after = d_after.data(), *values = d_values.data();

    vectorised([=] {
        for (size_t i = 0; i < count; ++i) {
            const double middle = nearest_whole((edges[i] + edges[i + 1] - 1) / 2);
            const double from = std::min(middle, nearest_whole(edges[i] + margin + 0.5));
            const double to = std::max(middle + 1, nearest_whole(edges[i + 1] - margin - 0.5));
            starts[i] = from, ends[i] = to;
            weights[i] = share / float(to - from);
        }
    });
    signal.until(starts, count, before);
    signal.until(ends, count, after);
    d_code.with_chips_per_level([=](auto per_level) {
        for (size_t i = 0; i < count; ++i)
            after[i] = (after[i] - before[i]) * (weights[i] * chips[i]);
        for (size_t bit = 0; bit < bits; ++bit) {
            const cf32* parts = after + 2 * per_level * bit;
            values[bit] = std::accumulate(parts + 1, parts + 2 * per_level, parts[0]);
        }
    });
    return mean_of(d_variances, count);
}

ReplyMeter::Reading ReplyMeter::measure(const SampleIntegral& signal, const Track& track,
                                        std::vector<cf32>& symbols)
{
    d_values.resize(track.num_bits - d_code.header_bits());
    double white_variance = read_whole_chips(track);
    symbols.resize(d_values.size());
    vectorised([count = symbols.size(), out = symbols.data(), values = d_values.data(),
                levels = &track.levels[d_first_level]] {
        for (size_t i = 0; i < count; ++i)
            out[i] = values[i] * float(levels[2 * i]);
    });
    Fit fit = fit_gain(d_values);

    // Whole chips are preferred, since they count interference as the detector sees it. If the
    // chips' middles alone scatter clearly less, the edges are slower than modelled and were
    // counted as noise, so the middles are used.
    if (fit.power > high_sinr * fit.variance) {
        const double middles_white_variance = read_chip_middles(signal, track);
        const Fit middles = fit_gain(d_values);
        if (middles.variance < 0.7 * fit.variance) {
            fit = middles;
            white_variance = middles_white_variance;
        }
    }

    const double noise_power = fit.variance / white_variance;
    const double bit_samples = (track.edges[track.num_chips] - track.edges[0]) / track.num_bits;
    if (!(fit.power > 0 && bit_samples > 0))
        return {0, noise_power, 0, 0};
    const double apparent = std::min(max_sinr, fit.power / fit.variance);
    const double unbiased = unbiased_sinr(apparent, d_code.is_fm0());
    return {std::polar(std::sqrt(fit.power), std::arg(fit.mean)), noise_power,
            unbiased * white_variance * bit_samples, apparent};
}

} // namespace gr::bscreader
