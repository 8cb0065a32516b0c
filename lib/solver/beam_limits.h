// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/points.h"

namespace gr::bscreader::solver {

/// The limits on a scaled precoder: |f| <= 1, and |(L f)_j| <= 1 for each row j of Goal::limits.
///
/// More power lowers no SINR, so the best f in a direction v is the longest that the limits allow:
///
///     f = v / n(v),    n(v)^2 = (|v|^(2 e) + sum_j |(L v)_j|^(2 e))^(1 / e).
///
/// With an infinite exponent e, the norm n is the largest of |v| and the |(L v)_j|. A finite e
/// makes it smooth and only ever larger, so every f that the search visits is feasible.
class BeamLimits {
public:
    /// `power_w` is the power that `problem` was scaled by.
    BeamLimits(const ScaledProblem& problem, const Goal& goal, double power_w);

    /// n(v) for the point's beam.
    double norm(const Point& point, double exponent);

    /// The gradient of log n by v, T entries, at the last call of norm.
    const Eigen::VectorXcd& log_norm_gradient() const { return d_log_norm_gradient; }

    /// |f|^2 without smoothing: the share of the power budget that this point's beam may use.
    double power_share(const Point& point);

private:
    Eigen::MatrixXcd d_limits; ///< L, scaled. It has T columns, and may have no rows.
    Eigen::VectorXcd d_loads;  ///< L v
    Eigen::VectorXcd d_log_norm_gradient;
};

} // namespace gr::bscreader::solver
