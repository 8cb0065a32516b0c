// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/scaled_problem.h"
#include <Eigen/Cholesky>

namespace gr::bscreader::solver {
namespace {

// Past this, rounding in a combiner lets through more interference than there is noise.
constexpr double max_snr = 1e30;

/// The lower triangular W with W W^H = R.
Eigen::MatrixXcd covariance_root(const Matrix& covariance, size_t num_antennas)
{
    require_matrix(covariance, "noise_covariance", num_antennas, num_antennas);
    const auto given = view(covariance);
    // Loose enough for a covariance that was summed in single precision.
    require((given - given.adjoint()).norm() <= 1e-4 * given.norm(),
            "noise_covariance is not Hermitian: give the mean of y y^H");
    const Eigen::LLT<Eigen::MatrixXcd> factor(0.5 * (given + given.adjoint()));
    require(factor.info() == Eigen::Success,
            "noise_covariance is not positive definite: add the thermal noise to its diagonal");
    return factor.matrixL();
}

} // namespace

ScaledProblem::ScaledProblem(const Problem& problem)
{
    const size_t num_receivers = problem.backward.rows;
    const Matrix& given_forward = problem.forward ? *problem.forward : problem.backward;
    require_channels_and_budgets(problem);

    if (problem.noise_covariance)
        noise_root = covariance_root(*problem.noise_covariance, num_receivers);
    const auto whiten = [&](const Matrix& matrix) -> Eigen::MatrixXcd {
        if (problem.noise_covariance)
            return noise_root.triangularView<Eigen::Lower>().solve(view(matrix));
        return view(matrix) * (1 / std::sqrt(problem.noise_w));
    };

    backward = whiten(problem.backward);
    forward = view(given_forward) * std::sqrt(problem.power_w * problem.alpha_max);
    for (Eigen::Index tag = 0; tag < num_tags(); ++tag) {
        const double gain = backward.col(tag).norm();
        forward.col(tag) *= gain;
        backward.col(tag) *= gain > 0 ? 1 / gain : 0;
        require(forward.col(tag).squaredNorm() <= max_snr,
                "H gives a tag an SNR above 300 dB: check the units of H, power_w and the noise");
    }
    if (problem.leakage_noise) {
        require_matrix(*problem.leakage_noise, "leakage_noise", num_receivers, given_forward.rows);
        leakage = whiten(*problem.leakage_noise) * std::sqrt(problem.power_w);
        require(leakage.squaredNorm() <= max_snr,
                "leakage_noise is more than 300 dB over the noise: check its units");
    }

    require(problem.phase_noise.size() <= 2 * num_receivers + problem.backward.cols,
            "phase_noise has too many sources: give at most two for each receive antenna and one "
            "for each tag");
    phase_noise.resize(problem.phase_noise.size() * num_receivers, given_forward.rows);
    for (size_t source = 0; source < problem.phase_noise.size(); ++source) {
        const Matrix& given = problem.phase_noise[source];
        require_matrix(given, "a source of phase_noise", num_receivers, given_forward.rows);
        phase_noise.middleRows(source * num_receivers, num_receivers) =
            whiten(given) * std::sqrt(problem.power_w);
    }
    require(phase_noise.squaredNorm() <= max_snr,
            "phase_noise is more than 300 dB over the noise: check its units");

    require(problem.is_iq.empty() || problem.is_iq.size() == problem.backward.cols,
            "combining must be one name, or one for each tag");
    for (size_t tag = 0; tag < problem.is_iq.size(); ++tag)
        iq_tags[tag] = problem.is_iq[tag];
    num_iq_tags = iq_tags.count();
}

void check(const Problem& problem)
{
    ScaledProblem{problem};
}

} // namespace gr::bscreader::solver
