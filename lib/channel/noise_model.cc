// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/noise_model.h"

namespace gr::bscreader {

void phase_responses(const ComplexMatrix& leakage, const Eigen::Ref<const Eigen::VectorXcd>& beam,
                     RealMatrix& responses)
{
    const Eigen::Index n = leakage.rows();
    responses.setZero(2 * n, 2 * n);
    for (Eigen::Index to = 0; to < n; ++to)
        for (Eigen::Index from = 0; from < n; ++from) {
            const cf64 leaked = leakage(to, from) * beam[from];
            const Eigen::RowVector2d quadrature(-leaked.imag(), leaked.real());
            responses.block<1, 2>(from, 2 * to) = quadrature;
            responses.block<1, 2>(n + to, 2 * to) += quadrature;
        }
}

ComplexMatrix phase_noise_sources(const NoiseModel& noise)
{
    const Eigen::Index n = noise.leakage.rows();
    const double negligible = 0.01 * noise.floor.diagonal().real().minCoeff();
    // Cholesky with pivoting writes Phi as a sum of u u^T, the largest first.
    RealMatrix rest = noise.phase_covariance;
    ComplexMatrix sources(2 * n * n, n);
    Eigen::Index count = 0, pivot;
    for (Eigen::Index round = 0; round < 2 * n && rest.diagonal().maxCoeff(&pivot) > 0; ++round) {
        const Eigen::VectorXd u = rest.col(pivot) / std::sqrt(rest(pivot, pivot));
        rest -= u * u.transpose();
        rest.row(pivot).setZero();
        rest.col(pivot).setZero();
        auto source = sources.middleRows(count * n, n);
        for (Eigen::Index to = 0; to < n; ++to)
            for (Eigen::Index from = 0; from < n; ++from)
                source(to, from) = cf64(0, u[from] + u[n + to]) * noise.leakage(to, from);
        count += source.squaredNorm() > negligible;
    }
    return sources.topRows(count * n);
}

} // namespace gr::bscreader
