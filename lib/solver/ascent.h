// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/curvature.h"
#include "solver/deadline.h"

namespace gr::bscreader::solver {

/// A differentiable function J(x) >= 0, on the scale of a sum rate in nats.
class SmoothObjective {
public:
    virtual ~SmoothObjective() = default;
    /// Returns J at `point`, and writes its gradient.
    virtual double operator()(const Point& point, Point& gradient) = 0;
};

/// Projected quasi-Newton (BFGS) ascent to a local maximum of J(v, s), with each s_k in an
/// interval. An iteration is
///
///     x <- project(x + t D grad J(x)).
///
/// D, of size 2 T + M squared, estimates the inverse of minus the Hessian, and t comes from a
/// backtracking line search. An amplitude that the gradient pushes against its bound is held there.
class Ascent {
public:
    /// Every amplitude's bounds are at first [least_amplitude, 1].
    Ascent(SmoothObjective& objective, const ScaledProblem& problem, double least_amplitude,
           const Deadline& deadline);

    void set_bounds(Eigen::Index tag, double least, double most)
    {
        d_least[tag] = least;
        d_most[tag] = most;
    }

    /// Iterates from `point` until the predicted gain is at most `tolerance` J, and returns J
    /// there. No step lowers J, so it may be stopped at any time.
    /// It gives up early if its predicted gain is far too small to take J to `rival`.
    double maximise(Point& point, double tolerance, int max_iterations, double rival = 0);

    /// The same from where an ascent of a similar J ended, with the curvature that it found. That
    /// saves the iterations in which `maximise` learns D.
    double resume(Point& point, const Curvature& curvature, double tolerance, int max_iterations,
                  double rival = 0);

    /// As the last ascent left it.
    const Curvature& curvature() const { return d_curvature; }

private:
    double iterate(Point& point, double tolerance, int max_iterations, double rival, bool resumes);
    void reset_inverse_hessian(double value);
    double choose_direction(const Point& point);
    std::optional<double> search_line(const Point& point, double value, double length);
    void update_inverse_hessian();

    SmoothObjective& d_objective;
    const Eigen::Index d_first_amplitude;
    Eigen::VectorXd d_least, d_most;
    const Deadline& d_deadline;
    Curvature d_curvature;
    Point d_gradient, d_direction, d_trial, d_trial_gradient, d_step, d_change, d_scaled_change;
};

} // namespace gr::bscreader::solver
