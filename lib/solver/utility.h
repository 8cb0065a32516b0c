// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/lanes.h"
#include "solver/scaled_problem.h"

namespace gr::bscreader::solver {

/// The sharpness at which nothing is smoothed.
constexpr double unsmoothed = std::numeric_limits<double>::infinity();

/// A goal's utility U as a function of the M SINRs, in nats. A tag with no channel is left out. The
/// K tags that remain have their weights w_k scaled to a mean of 1, and
///
///     U = sum_k w_k r_k,    K prod_k r_k^(w_k / K)    or    K min_k r_k / w_k,
///
/// as Pooling chooses. The factor K puts each on the scale of a sum rate, which Ascent expects.
///
/// A minimum or a step has no useful gradient, so each is replaced by a smooth function that tends
/// to it as the sharpness beta grows. The ceiling c, for one, gives
///
///     r_k = log(1 + (SINR_k^-beta + c^-beta)^(-1 / beta)).
///
/// An I/Q tag has log(1 + 2 x) / 2 in place of log(1 + x).
class Utility {
public:
    Utility(const Goal& goal, const ScaledProblem& problem);

    /// Returns U, and writes dU / dSINR_k to `slopes`. Those mean nothing if it is `unsmoothed`.
    /// Any other sharpness must be a whole number.
    double operator()(const Eigen::VectorXd& sinr, double sharpness, Eigen::VectorXd& slopes);

    /// The objective as Pooling defines it: unsmoothed, with the user's weights, in bit/s/Hz.
    double objective_value(const Eigen::VectorXd& sinr);

    /// Multiplies one tag's w_k in a sum by `factor`. A factor of 1 restores it.
    void set_weight_factor(Eigen::Index tag, double factor);

private:
    double stepped_rate(Eigen::Index tag, double sinr) const;
    void add_smooth_steps(const Eigen::VectorXd& sinr, double sharpness, Eigen::VectorXd& slopes);
    double geometric_mean(Eigen::VectorXd& slopes) const;
    double soft_minimum(double power, Eigen::VectorXd& slopes) const;

    const Goal& d_goal;
    const ScaledProblem& d_problem;
    /// w_k is 0 for a tag that is left out.
    Eigen::VectorXd d_weights, d_weight_factors, d_rates;
    LaneMatrix d_step_sinrs; ///< A row for each tag, and a column for each step.
    LaneMatrix d_work;       ///< Three columns: each tag's SINR, its steps' rate, and their slope.
    std::vector<double> d_rises; ///< What each step adds to the rate, in nats.
    double d_count = 0;          ///< K
    double d_mean_weight = 1;
};

} // namespace gr::bscreader::solver
