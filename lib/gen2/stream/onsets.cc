// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/stream/onsets.h"
#include "kernels/simd.h"

namespace gr::bscreader::gen2 {
namespace {

// Energy is summed in cells of this many half chips.
constexpr Index cell = 8;
// Each test compares the cells after a moment with those before: the short one fits an FM0 RN16
// and the long one a Miller-8 reply, whose chips may lie under the noise.
constexpr Index windows[] = {8, 20, 56};
constexpr double deviations = 4, max_score_deviation = 3;
// A cell's energy in white noise, and the least that is believed.
constexpr double white_energy = 24 * cell, least_energy = white_energy / 100;
constexpr double loud_ratio = 8;

double median_of(const Eigen::ArrayXf& cells, Index first, Index count)
{
    return quantile({cells.data() + first, cells.data() + first + count}, 0.5);
}

// The energy of the second difference from chip to chip, and if asked from half chip to half chip.
Eigen::ArrayXf cell_energies(const Signal& halves, bool with_halves)
{
    Eigen::Array<float, 2 * cell, -1> parts(2 * cell, (halves.size() - 5) / cell);
    vectorised([with_halves, in = reinterpret_cast<const float*>(halves.data()), out = parts.data(),
                count = parts.size()] {
        const auto half = [=](Index i, Index later) { return in[i + 2 * later]; };
        const auto chip = [=](Index i, Index later) { return half(i, later) + half(i, later + 1); };
        for (Index i = 0; i < count; ++i) {
            const float bend = 2 * chip(i, 2) - chip(i, 0) - chip(i, 4);
            out[i] = bend * bend;
        }
        for (Index i = 0; with_halves && i < count; ++i) {
            const float bend = 2 * half(i, 2) - half(i, 1) - half(i, 3);
            out[i] += 2 * bend * bend;
        }
    });
    return parts.colwise().sum();
}

void add_rises(const Eigen::ArrayXf& cells, Index window, Index half_chip,
               std::vector<Onset>& onsets)
{
    const Index count = cells.size() - window;
    if (count <= 1)
        return;
    std::vector<double> sums(cells.size() + 1);
    for (Index i = 0; i < cells.size(); ++i)
        sums[i + 1] = sums[i] + cells[i];
    const auto after = [&](Index i) {
        return (sums[i + 1 + window] - sums[i + 1]) / window + least_energy;
    };
    const auto before = [&](Index i) {
        const Index seen = std::min(i + 1, window);
        return (sums[i + 1] - sums[i + 1 - seen]) / seen + least_energy;
    };
    // The score has unit deviation in white noise, where a cell holds about two independent values.
    Eigen::ArrayXf scores(count);
    for (Index i = 0; i < std::min(count, window); ++i)
        scores[i] = float(after(i) / before(i));
    vectorised([=, sums = sums.data() + 1, ratios = scores.data(), least = least_energy * window] {
        for (Index i = window; i < count; ++i)
            ratios[i] = float(sums[i + window] - sums[i] + least) /
                        float(sums[i] - sums[i - window] + least);
    });
    scores = scores.log() * std::sqrt(float(window));
    for (Index i = 0; i < std::min(count, window); ++i)
        scores[i] /= std::sqrt(0.5f + 0.5f * window / (i + 1));
    // Other noise spreads it more. Measure that on the smallest third, which replies do not reach.
    std::vector<float> spread;
    for (Index i = 0; count > 12 * window && i < count; i += std::max(window / 4, count / 200))
        spread.push_back(std::abs(scores[i]));
    const double threshold =
        deviations * std::clamp(quantile(spread, 1 / 3.0) / 0.43, 1.0, max_score_deviation);

    for (Index i = 0; i < count; ++i) {
        if (scores[i] <= threshold)
            continue;
        Index best = i;
        for (Index last = i; ++i < count && i <= last + 2;) {
            last = scores[i] > threshold ? i : last;
            best = scores[i] > scores[best] ? i : best;
        }
        const double rise = after(best) - before(best), median = median_of(cells, best + 1, window);
        // A click raises the mean too, but not most of the cells.
        if (median + least_energy > before(best) + 0.4 * rise)
            onsets.push_back(
                {double((best + 1) * cell + 3) * half_chip, 2.0 * (8 + window) * half_chip,
                 2.0 * half_chip, double(window * cell * half_chip), rise,
                 scores[best] < 1.3 * threshold,
                 best >= 4 && median > loud_ratio * before(best) && scores[best] > 2 * threshold});
    }
}

Onset opening_of(const Eigen::ArrayXf& cells, Index half_chip)
{
    constexpr Index length = 6;
    // It is loud if the switching stops later on.
    const double energy = median_of(cells, 0, length);
    double least = energy;
    for (Index i = length; i + 2 <= cells.size(); ++i)
        least = std::min<double>(least, cells.segment(i, 2).mean());
    return {0,
            48.0 * half_chip,
            2.0 * half_chip,
            double(length * cell * half_chip),
            energy,
            false,
            energy > 2 * loud_ratio * std::max(least, white_energy)};
}

} // namespace

std::vector<Onset> find_onsets(SignalView signal, double shortest_chip, double longest_chip,
                               bool may_open)
{
    std::vector<Onset> onsets;
    Onset opening{};
    Index half_chip = std::max<Index>(1, Index(shortest_chip / 2));
    // Octave by octave.
    for (Signal halves = block_sums(signal, half_chip); halves.size() >= 7 * cell;
         halves = block_sums(halves, 2), half_chip *= 2) {
        // At one or two samples to a chip, pairing them up would cancel the tag.
        const bool is_fast = half_chip == 1 && shortest_chip < 1.7;
        const Eigen::ArrayXf cells = cell_energies(halves, is_fast) / float(half_chip);
        for (const Index window : windows)
            add_rises(cells, window, half_chip, onsets);
        if (may_open)
            if (const Onset here = opening_of(cells, half_chip); here.rise > opening.rise)
                opening = here;
        if (2.9 * half_chip > longest_chip)
            break;
    }
    if (opening.rise > 1.5 * white_energy || opening.is_loud)
        onsets.push_back(opening);
    return onsets;
}

Index onset_reach(double longest_chip)
{
    return Index((windows[2] + 2) * cell * longest_chip / 2);
}

} // namespace gr::bscreader::gen2
