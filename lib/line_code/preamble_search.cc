// SPDX-License-Identifier: GPL-3.0-or-later
#include "line_code/preamble_search.h"
#include <algorithm>
#include <cmath>

namespace gr::bscreader {
namespace {

constexpr size_t steps_per_chip = 4;
// Neighbouring clocks of the grid differ by this many chips over the whole header.
constexpr double clock_step_chips = 0.4;

} // namespace

PreambleSearch::PreambleSearch(const LineCode& code, double samples_per_chip,
                               double clock_tolerance)
{
    // correlate() filters the chip integrals by comb[k + 1] = y[k] - comb[k], so that
    //     sum_k chips[k] y[k] = sum_k (chips[k - 1] + chips[k]) comb[k].
    // These weights are zero wherever chips alternate, so a long pilot needs no more taps.
    const std::vector<int8_t> chips = code.chips_of(code.header());
    d_num_chips = chips.size();
    for (size_t i = 0; i <= d_num_chips; ++i)
        if (const int weight = (i > 0 ? chips[i - 1] : 0) + (i < d_num_chips ? chips[i] : 0))
            d_taps.push_back({i, float(weight)});
    d_matches.reserve(max_matches + 1);
    expect_clock(samples_per_chip, clock_tolerance);
}

void PreambleSearch::expect_clock(double samples_per_chip, double clock_tolerance)
{
    d_clocks.clear();
    const double span = std::log((1 + clock_tolerance) / (1 - clock_tolerance));
    const size_t count = size_t(span * d_num_chips / clock_step_chips) + 1;
    for (size_t i = 0; i < count; ++i)
        d_clocks.push_back(samples_per_chip / (1 + clock_tolerance) *
                           std::exp(span * (i + 0.5) / count));
}

void PreambleSearch::correlate(const SampleIntegral& signal, double first_start,
                               double samples_per_chip, size_t num_starts)
{
    // The starts of one chip, as I and Q in turn.
    using Starts =
        float __attribute__((vector_size(steps_per_chip * sizeof(cf32)), aligned(4), may_alias));
    const size_t start_chips = (num_starts + steps_per_chip - 1) / steps_per_chip;
    const size_t chips = start_chips + d_num_chips, length = chips * steps_per_chip;
    d_integrals.resize(std::max(d_integrals.size(), length));
    d_comb.resize(d_integrals.size());
    d_energy.resize(d_integrals.size());
    d_peaks.resize(d_integrals.size());
    signal.until_evenly(first_start, samples_per_chip / steps_per_chip, length, d_integrals.data());
    const float scale = float(1 / std::sqrt(d_num_chips * samples_per_chip));
    vectorised([&] {
        const Starts* integrals = reinterpret_cast<const Starts*>(d_integrals.data());
        Starts *combs = reinterpret_cast<Starts*>(d_comb.data()), comb = combs[0] = Starts{};
        for (size_t chip = 1; chip < chips; ++chip)
            combs[chip] = comb = (integrals[chip] - integrals[chip - 1]) - comb;
        for (size_t chip = 0; chip < start_chips; ++chip) {
            Starts sum = {};
            for (const Tap& tap : d_taps)
                sum += tap.weight * combs[chip + tap.chip];
            sum *= scale;
            sum *= sum;
            for (size_t step = 0; step < steps_per_chip; ++step)
                d_energy[chip * steps_per_chip + step] = sum[2 * step] + sum[2 * step + 1];
        }
    });
}

void PreambleSearch::offer(const PreambleMatch& match)
{
    if (d_matches.size() == max_matches && match.energy <= d_matches.back().energy)
        return;
    const auto is_same_peak = [&](const PreambleMatch& other) {
        const double stretch = (other.samples_per_chip - match.samples_per_chip) * d_num_chips;
        const double shift = other.start_sample - match.start_sample + stretch / 2;
        return std::abs(shift) < 0.5 * match.samples_per_chip &&
               std::abs(stretch) < 1.1 * match.samples_per_chip;
    };
    for (const PreambleMatch& other : d_matches)
        if (other.energy >= match.energy && is_same_peak(other))
            return;
    d_matches.erase(std::remove_if(d_matches.begin(), d_matches.end(), is_same_peak),
                    d_matches.end());
    const auto is_weaker = [&](const PreambleMatch& other) { return other.energy < match.energy; };
    d_matches.insert(std::find_if(d_matches.begin(), d_matches.end(), is_weaker), match);
    if (d_matches.size() > max_matches)
        d_matches.pop_back();
}

const std::vector<PreambleMatch>& PreambleSearch::find(const SampleIntegral& signal,
                                                       double earliest_start, double latest_start)
{
    d_matches.clear();
    for (double samples_per_chip : d_clocks) {
        const double step = samples_per_chip / steps_per_chip;
        const size_t count = size_t(std::ceil((latest_start - earliest_start) / step)) + 1;
        correlate(signal, earliest_start, samples_per_chip, count);
        // The peaks are listed without a branch, which the signal would decide.
        const float least = d_matches.size() == max_matches ? d_matches.back().energy : -1;
        size_t num_peaks = 0;
        for (size_t i = 0; i < count; ++i) {
            const float here = d_energy[i], before = i > 0 ? d_energy[i - 1] : -1,
                        after = i + 1 < count ? d_energy[i + 1] : -1;
            d_peaks[num_peaks] = i;
            num_peaks += !((here <= std::max(before, least)) | (here < after));
        }
        for (size_t peak = 0; peak < num_peaks; ++peak) {
            const size_t i = d_peaks[peak];
            const double here = d_energy[i];
            double vertex = 0;
            if (i > 0 && i + 1 < count) {
                const double before = d_energy[i - 1], after = d_energy[i + 1];
                vertex = (after - before) / (2 * here - before - after) / 2;
            }
            offer({earliest_start + step * (i + vertex), samples_per_chip, here});
        }
    }
    return d_matches;
}

} // namespace gr::bscreader
