// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/sounding_estimator.h"
#include <algorithm>

namespace gr::bscreader {

SoundingEstimator::SoundingEstimator(SoundingPattern pattern)
    : d_pattern(std::move(pattern)), d_num_antennas(d_pattern.num_antennas),
      d_chip_samples(d_pattern.chip_samples), d_end(d_pattern.samples),
      d_beams(sounding_beams(d_num_antennas)), d_chips(d_num_antennas, 4),
      d_pilots(d_pattern.num_slots * d_num_antennas, d_num_antennas),
      d_scatter(d_num_antennas, RealMatrix(2 * d_num_antennas, 2 * d_num_antennas)),
      d_noise(d_num_antennas, 2 * d_pattern.levels.size()), d_whitener(d_num_antennas),
      d_splitter(d_num_antennas)
{
    begin();
}

void SoundingEstimator::begin()
{
    d_now = d_level = 0;
    d_chips.setZero();
    d_pilots.setZero();
    for (auto& scatter : d_scatter)
        scatter.setZero();
}

size_t SoundingEstimator::collect(const cf32* const* in, size_t start, size_t count)
{
    const size_t first = d_now, last = std::min(d_end, first + count);
    while (d_level < d_pattern.levels.size()) {
        const size_t window = d_pattern.levels[d_level].window_start;
        for (size_t chip = 0; chip < 4; ++chip) {
            const size_t from = std::max(first, window + chip * d_chip_samples);
            const size_t to = std::min(last, window + (chip + 1) * d_chip_samples);
            for (size_t n = 0; n < d_num_antennas; ++n) {
                cf64 sum = d_chips(n, chip);
                for (size_t t = from; t < to; ++t)
                    sum += cf64(in[n][start + t - first]);
                d_chips(n, chip) = sum;
            }
        }
        if (last < window + 4 * d_chip_samples)
            break;
        finish_level();
    }
    d_now = last;
    return last - first;
}

void SoundingEstimator::finish_level()
{
    const auto [window_start, slot, beam, sign] = d_pattern.levels[d_level];
    d_pilots.block(slot * d_num_antennas, beam, d_num_antennas, 1) +=
        double(sign) * d_chips.rowwise().sum();
    // Every tag holds still within a level, so the difference of two chips is pure noise, seen
    // through the filter that is matched to the data.
    for (int chip = 0; chip < 4; chip += 2) {
        d_difference = d_chips.col(chip) - d_chips.col(chip + 1);
        const auto parts = parts_of(d_difference.data(), d_num_antennas);
        d_scatter[beam] += parts.lazyProduct(parts.transpose());
    }
    d_chips.setZero();
    ++d_level;
}

const Sounding* SoundingEstimator::finish(const ComplexMatrix& leakage, double beam_scale)
{
    if (!d_pilots.allFinite())
        return nullptr;
    const size_t n = d_num_antennas, tags = d_pattern.num_slots;
    const double dwell_samples = 4.0 * d_chip_samples * (d_pattern.levels.size() / (n * tags));
    for (auto& scatter : d_scatter)
        scatter *= 1 / (dwell_samples * tags * d_pattern.samples_per_symbol);
    if (d_noise.update(d_scatter, leakage, beam_scale)) {
        d_noise_usable = d_whitener.assign(d_noise.model().floor, d_noise.precisions());
        d_sounding.noise = d_noise.model();
        d_sounding.circular_noise = d_noise.circular();
    }
    if (!d_noise_usable)
        return nullptr;

    const double r_0 = beam_scale * std::sqrt(d_pattern.waiting_alpha);
    const double step = beam_scale * std::sqrt(d_pattern.sounding_alpha) - r_0;
    const double beta = r_0 / (step + tags * r_0);
    d_all_slots.setZero(n, n);
    for (size_t slot = 0; slot < tags; ++slot)
        d_all_slots += d_pilots.middleRows(slot * n, n);
    d_pilots = (d_pilots - beta * d_all_slots.replicate(tags, 1)) * (1 / (step * dwell_samples));

    d_sounding.cascades = d_pilots.lazyProduct(d_beams.adjoint());
    d_sounding.error_scale = (1 - 2 * beta + tags * beta * beta) / (step * step) *
                             d_pattern.samples_per_symbol / dwell_samples;
    d_error_scales.setConstant(tags, d_sounding.error_scale);
    d_splitter.split(d_sounding.cascades, d_whitener, d_error_scales, d_sounding.channels);
    return &d_sounding;
}

} // namespace gr::bscreader
