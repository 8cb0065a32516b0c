// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/amplifier_model.h"
#include <algorithm>

namespace gr::bscreader {
namespace {

constexpr double memory_beams = 64;
// The square of a measurement's relative error, about 1e-3, over that of a likely coefficient.
constexpr double ridge = 1e-3;
// An error above this share of the leakage's power is a jump, and no amplifier's doing.
constexpr double most_error_share = 0.1;

cf64 gain_at(const std::vector<cf64>& gain, size_t chain, double drive)
{
    const size_t n = gain.size() / AmplifierModel::terms;
    return gain[chain] + drive * (gain[n + chain] + drive * gain[2 * n + chain]);
}

} // namespace

AmplifierModel::AmplifierModel(size_t n)
    : d_gain(terms * n), d_regressors(n, 2 * n), d_normal(ComplexMatrix::Zero(2 * n, 2 * n)),
      d_loaded(d_normal), d_error(n), d_correlation(Eigen::VectorXcd::Zero(2 * n)),
      d_coefficients(2 * n), d_factors(2 * n)
{
    std::fill_n(d_gain.begin(), n, 1);
}

void AmplifierModel::learn(const std::vector<cf64>& leakage, double sounding_norm, const Beam& beam,
                           const std::vector<cf64>& measured)
{
    const Eigen::Index n = beam.size();
    const Eigen::Map<const ComplexMatrix> L(leakage.data(), n, n);
    const Eigen::Map<const Eigen::VectorXcd> f(beam.data(), n), y(measured.data(), n);
    const double x_0 = sounding_norm * sounding_norm / n, scale = std::sqrt(n / L.squaredNorm());
    d_error = (y - L.lazyProduct(f)) * scale;
    if (!(d_error.squaredNorm() < most_error_share * f.squaredNorm()))
        return;
    for (Eigen::Index m = 0; m < n; ++m) {
        const double x = std::norm(f[m]);
        d_regressors.col(m) = L.col(m) * (f[m] * (scale * (x - x_0)));
        d_regressors.col(n + m) = d_regressors.col(m) * (x + x_0);
    }
    const double keep = 1 - 1 / memory_beams;
    d_normal = keep * d_normal + d_regressors.adjoint().lazyProduct(d_regressors);
    d_correlation = keep * d_correlation + d_regressors.adjoint().lazyProduct(d_error);
    d_loaded = d_normal;
    d_loaded.diagonal().array() += ridge;
    if (!d_factors.compute(d_loaded))
        return;
    d_factors.solve(d_coefficients = d_correlation);
    for (Eigen::Index m = 0; m < n; ++m) {
        const cf64 c = d_gain[n + m] = d_coefficients[m],
                   d = d_gain[2 * n + m] = d_coefficients[n + m];
        d_gain[m] = 1.0 - x_0 * (c + x_0 * d);
    }
}

Beam amplified(const Beam& beam, const std::vector<cf64>& gain)
{
    Beam sent = beam;
    for (size_t m = 0; m < beam.size(); ++m)
        sent[m] *= gain_at(gain, m, std::norm(beam[m]));
    return sent;
}

Beam predistorted(const Beam& beam, const std::vector<cf64>& gain)
{
    const auto norm_and_peak = [](const Beam& weights) {
        const Eigen::Map<const Eigen::VectorXcd> f(weights.data(), weights.size());
        return Eigen::Array2d(f.squaredNorm(), f.cwiseAbs2().maxCoeff());
    };
    const Eigen::Array2d limits = norm_and_peak(beam);
    Beam weights = beam;
    // The gains are near 1, so each round gains more than a digit.
    for (int round = 0; round < 4 && limits[0] > 0; ++round) {
        for (size_t m = 0; m < beam.size(); ++m) {
            const cf64 g = gain_at(gain, m, std::norm(weights[m]));
            if (!(std::norm(g - 1.0) < 0.25))
                return beam;
            weights[m] = beam[m] * std::conj(g) * (1 / std::norm(g));
        }
        const double scale = std::sqrt(std::min(1.0, (limits / norm_and_peak(weights)).minCoeff()));
        for (cf64& weight : weights)
            weight *= scale;
    }
    return weights;
}

} // namespace gr::bscreader
