// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/noise_model.h"

namespace gr::bscreader {
namespace {

constexpr double min_frame_weight = 0.1;
constexpr double max_phase_variance_change = 4;
// Below this the leakage estimate is mostly noise itself, and says nothing about directions.
constexpr double min_leakage_to_noise = 100;
constexpr int rounds_from_scratch = 30;

// Keeps the floor invertible with a dead antenna or no noise at all.
void load_diagonal(ComplexMatrix& floor)
{
    floor.diagonal().array() += 1e-7 * floor.trace().real() / floor.rows() + 1e-40;
}

} // namespace

NoiseEstimator::NoiseEstimator(size_t num_antennas, size_t samples_per_frame)
    : d_beams(sounding_beams(num_antennas)), d_samples_per_frame(samples_per_frame),
      d_factors(num_antennas), d_refit_factors(num_antennas)
{
}

void NoiseEstimator::update(const std::vector<ComplexMatrix>& scatter, const ComplexMatrix& leakage)
{
    d_mean_scatter.setZero(leakage.rows(), leakage.rows());
    for (const ComplexMatrix& under_one_beam : scatter)
        d_mean_scatter += under_one_beam * (1.0 / scatter.size());
    d_leakage_per_beam = leakage.lazyProduct(d_beams);
    const double leakage_power = leakage.squaredNorm() / scatter.size();
    const bool has_leakage = leakage_power > min_leakage_to_noise * d_mean_scatter.trace().real();
    if (!has_leakage)
        d_leakage_per_beam.setZero();

    if (d_frames > 0) {
        refit(scatter);
        const double weight = std::max(min_frame_weight, 1.0 / ++d_frames);
        if (has_leakage != (d_fit.phase_variance > 0) || has_changed())
            d_frames = 0;
        d_fit.floor += weight * (d_refit.floor - d_fit.floor);
        d_fit.phase_variance += weight * (d_refit.phase_variance - d_fit.phase_variance);
    }
    if (d_frames == 0) {
        fit_afresh(scatter);
        d_frames = 1;
    }
    d_model.floor = d_fit.floor;
    d_model.leakage_noise = std::sqrt(d_fit.phase_variance) * leakage;
}

void NoiseEstimator::fit_afresh(const std::vector<ComplexMatrix>& scatter)
{
    load_diagonal(d_fit.floor = d_mean_scatter);
    d_fit.phase_variance = 0;
    if (const double leakage_power = d_leakage_per_beam.squaredNorm() / scatter.size()) {
        d_fit.phase_variance = d_fit.floor.trace().real() / leakage_power;
        for (int round = 0; round < rounds_from_scratch; ++round) {
            refit(scatter);
            d_fit = d_refit;
        }
    }
}

bool NoiseEstimator::has_changed()
{
    // Twice the samples times this divergence is chi-square with N^2 degrees of freedom, and up
    // to twice that while the model itself rests on one frame.
    d_refit_factors.compute(d_refit.floor);
    d_factors.whiten(d_whitened = d_refit_factors.lower());
    const double n = d_refit.floor.rows();
    const double divergence = d_whitened.squaredNorm() - n + d_factors.log_determinant() -
                              d_refit_factors.log_determinant();
    return !(2 * d_samples_per_frame * divergence < 4 * n * n + 16) ||
           d_refit.phase_variance > max_phase_variance_change * d_fit.phase_variance ||
           d_fit.phase_variance > max_phase_variance_change * d_refit.phase_variance;
}

void NoiseEstimator::refit(const std::vector<ComplexMatrix>& scatter)
{
    d_factors.compute(d_fit.floor);
    d_factors.solve(d_whitened = d_leakage_per_beam);
    ComplexMatrix& floor = d_refit.floor = d_mean_scatter;
    d_refit.phase_variance = 0;
    const double share = 1.0 / scatter.size(), prior = d_fit.phase_variance;
    for (size_t beam = 0; beam < scatter.size(); ++beam) {
        const auto l = d_leakage_per_beam.col(beam), z = d_whitened.col(beam);
        const double posterior_variance = prior / (1 + prior * l.dot(z).real());
        d_cross = scatter[beam].lazyProduct(z);
        d_cross *= posterior_variance;
        const double phase_power = posterior_variance * z.dot(d_cross).real() + posterior_variance;
        d_refit.phase_variance += share * phase_power;
        for (Eigen::Index row = 0; row < floor.rows(); ++row)
            for (Eigen::Index column = 0; column <= row; ++column)
                floor(row, column) +=
                    share * (l[row] * std::conj(phase_power * l[column] - d_cross[column]) -
                             d_cross[row] * std::conj(l[column]));
    }
    mirror_lower_triangle(floor);
    load_diagonal(floor);
}

} // namespace gr::bscreader
