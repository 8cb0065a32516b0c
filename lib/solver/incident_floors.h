// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/ascent.h"
#include "solver/beam_limits.h"

namespace gr::bscreader::solver {

/// The floors on the power that reaches the tags. With c_k = a_k sqrt(power_w / min_incident_w_k)
/// and a scaled precoder f, they ask for r_k = |c_k^T f|^2 >= 1. A search meets them in three
/// steps:
///
/// 1. `find_reachable` looks for one beam that meets them all.
/// 2. The ascents divide their objective by 1 + `penalty`.
/// 3. `restore` removes any shortfall that the penalty has left.
///
/// As a SmoothObjective this is a soft minimum of the r_k: log(1 + (sum_k r_k^-beta)^(-1 / beta)).
class IncidentFloors final : public SmoothObjective {
public:
    /// A tag that no beam reaches is left out. `scaled` must outlive this object.
    IncidentFloors(const Problem& problem, const ScaledProblem& scaled, const Goal& goal);

    bool empty() const { return d_c.cols() == 0; }

    /// Maximises the least r_k until it is 1, first from `start` if there is one. If it stays under
    /// 1, every floor is lowered by the same factor, to just under what the best beam gives.
    void find_reachable(const std::optional<Point>& start, uint64_t seed, const Deadline& deadline);

    /// mu sum_k max(0, 1 + m - |c_k^T f|)^2. As the sharpness grows, the weight mu grows and the
    /// margin m shrinks. Writes the derivative by f* to `by_f`.
    double penalty(const Eigen::VectorXcd& f, double sharpness, Eigen::VectorXcd& by_f) const;

    /// Moves the point's beam towards one that meets the floors, as far as it must.
    void restore(Point& point, const Deadline& deadline);

    double operator()(const Point& point, Point& gradient) override;

private:
    double least_ratio(const Point& point);
    double raise(Point& point, double greatest_sharpness, const Deadline& deadline);

    const ScaledProblem& d_problem;
    BeamLimits d_limits;
    Eigen::MatrixXcd d_c; ///< A column c_k for each tag with a floor.
    Eigen::VectorXcd d_incident;
    Point d_reachable; ///< Its beam meets every floor.
    double d_sharpness = 1;
};

} // namespace gr::bscreader::solver
