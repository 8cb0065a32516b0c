// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/beam_limits.h"

namespace gr::bscreader::solver {

using Eigen::Index;

BeamLimits::BeamLimits(const ScaledProblem& problem, const Goal& goal, double power_w)
    : d_limits(0, problem.num_transmitters())
{
    if (goal.limits) {
        require_matrix(*goal.limits, "limits", goal.limits->rows, problem.num_transmitters());
        d_limits = view(*goal.limits) * std::sqrt(power_w);
    }
}

double BeamLimits::norm(const Point& point, double exponent)
{
    const auto v = beam_of(point, d_limits.cols());
    const double power = v.squaredNorm();
    if (d_limits.rows() == 0) {
        d_log_norm_gradient = v * (1 / power);
        return std::sqrt(power);
    }
    d_loads = d_limits.lazyProduct(v);
    double largest = power;
    for (const cf64 load : d_loads)
        largest = std::max(largest, std::norm(load));

    // The terms are taken relative to the largest, so that none overflows.
    double total = std::pow(power / largest, exponent);
    d_log_norm_gradient = v * (total / power);
    for (Index row = 0; row < d_loads.size(); ++row) {
        const double load = std::norm(d_loads[row]), share = std::pow(load / largest, exponent);
        if (share > 0)
            d_log_norm_gradient += d_limits.row(row).adjoint() * (d_loads[row] * (share / load));
        total += share;
    }
    d_log_norm_gradient *= 1 / total;
    return std::sqrt(largest * std::pow(total, 1 / exponent));
}

double BeamLimits::power_share(const Point& point)
{
    const double n = norm(point, std::numeric_limits<double>::infinity());
    return beam_of(point, d_limits.cols()).squaredNorm() / (n * n);
}

} // namespace gr::bscreader::solver
