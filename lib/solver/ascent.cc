// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/ascent.h"
#include <algorithm>

namespace gr::bscreader::solver {
namespace {

using Eigen::Index;

constexpr double armijo_share = 1e-4;
constexpr int max_backtracks = 12;
// As a share of the beam's length. The gradient says little about a longer step.
constexpr double longest_beam_step = 0.7;
// An ascent gives up on its rival when this many times the slope would not reach it. The slope says
// little until D has had a few updates.
constexpr double most_gain_over_slope = 16;
constexpr int least_iterations_to_give_up = 3;
// A resumed ascent meets a sharper J than D knows, so its full steps overshoot. Each step therefore
// aims at no more than this many times the last gain.
constexpr double most_gain_growth = 3, least_first_length = 1e-3;

} // namespace

Ascent::Ascent(SmoothObjective& objective, const ScaledProblem& problem, double least_amplitude,
               const Deadline& deadline)
    : d_objective(objective), d_first_amplitude(2 * problem.num_transmitters()),
      d_least(Eigen::VectorXd::Constant(problem.num_tags(), least_amplitude)),
      d_most(Eigen::VectorXd::Ones(problem.num_tags())), d_deadline(deadline),
      d_curvature(d_first_amplitude + problem.num_tags())
{
}

/// A diagonal first guess at D. A tag well above the noise adds about one nat to the curvature of
/// J, and a weak tag adds about its own rate.
void Ascent::reset_inverse_hessian(double value)
{
    const double strong_tags = double(std::min(d_least.size(), d_first_amplitude / 2));
    d_curvature.reset(d_first_amplitude, 0.3 / std::min(value, strong_tags),
                      1 / std::min(value, 1.0));
}

/// Sets the direction d = D grad J over the free variables, and returns the slope d^T grad J.
double Ascent::choose_direction(const Point& point)
{
    for (Index i = d_first_amplitude; i < point.size(); ++i) {
        const Index tag = i - d_first_amplitude;
        const bool held = d_gradient[i] >= 0 ? point[i] >= d_most[tag] : point[i] <= d_least[tag];
        if (held)
            d_curvature.hold(i);
        else
            d_curvature.release(i);
    }
    d_change = d_gradient.cwiseProduct(d_curvature.free());
    d_curvature.multiply(d_change, d_direction);
    return d_direction.dot(d_change);
}

/// Shortens the step until J(trial) >= J + armijo_share step^T grad J (Armijo's rule), each time to
/// the maximum of a fitted parabola. On success, d_trial holds that point, and J there is returned.
std::optional<double> Ascent::search_line(const Point& point, double value, double length)
{
    const Index num_tags = point.size() - d_first_amplitude;
    const double relative_step =
        d_direction.head(d_first_amplitude).norm() / point.head(d_first_amplitude).norm();
    if (relative_step * length > longest_beam_step)
        length = longest_beam_step / relative_step;
    for (int attempt = 0; attempt < max_backtracks && !d_deadline.passed(); ++attempt) {
        d_trial = point + length * d_direction;
        d_trial.tail(num_tags) = d_trial.tail(num_tags).cwiseMax(d_least).cwiseMin(d_most);
        d_step = d_trial - point;
        const double predicted_gain = d_step.dot(d_gradient);
        if (!(predicted_gain > 0)) {
            length *= 0.25;
            continue;
        }
        const double trial_value = d_objective(d_trial, d_trial_gradient);
        if (trial_value >= value + armijo_share * predicted_gain)
            return trial_value;
        const double parabola_maximum =
            0.5 * predicted_gain / (predicted_gain + value - trial_value);
        length *= parabola_maximum > 0.1 ? parabola_maximum : 0.1;
    }
    return std::nullopt;
}

/// The BFGS update. With the step u, the fall y of the gradient over it, and the curvature u^T y,
///
///     D <- (I - u y^T / u^T y) D (I - y u^T / u^T y) + u u^T / u^T y.
///
/// u is d_step and y is d_change.
void Ascent::update_inverse_hessian()
{
    d_change = (d_gradient - d_trial_gradient).cwiseProduct(d_curvature.free());
    const double curvature = d_step.dot(d_change);
    if (!(curvature > 1e-3 * d_step.dot(d_gradient))) {
        // J is nearly linear or convex along the step, so lengthen the steps instead.
        d_curvature.scale(2);
        return;
    }
    d_curvature.multiply(d_change, d_scaled_change);
    d_step *= 1 / curvature;
    d_scaled_change -= d_step * (0.5 * (curvature + d_change.dot(d_scaled_change)));
    d_curvature.subtract_symmetric(d_step, d_scaled_change);
}

double Ascent::maximise(Point& point, double tolerance, int max_iterations, double rival)
{
    return iterate(point, tolerance, max_iterations, rival, false);
}

double Ascent::resume(Point& point, const Curvature& curvature, double tolerance,
                      int max_iterations, double rival)
{
    // An ascent that found J = 0 has learnt nothing.
    if (!curvature.is_known())
        return maximise(point, tolerance, max_iterations, rival);
    d_curvature = curvature;
    return iterate(point, tolerance, max_iterations, rival, true);
}

double Ascent::iterate(Point& point, double tolerance, int max_iterations, double rival,
                       bool resumes)
{
    double value = d_objective(point, d_gradient), last_gain = value;
    if (!(value > 0))
        return 0;
    if (!resumes)
        reset_inverse_hessian(value);
    bool just_reset = !resumes;
    for (int iteration = 0; iteration < max_iterations; ++iteration) {
        const double slope = choose_direction(point);
        const bool is_beaten = iteration >= least_iterations_to_give_up &&
                               value + most_gain_over_slope * slope < rival;
        if (slope >= 0 && (slope <= tolerance * value || is_beaten))
            break;
        const double length =
            resumes ? std::clamp(most_gain_growth * last_gain / slope, least_first_length, 1.0) : 1;
        if (const auto better = search_line(point, value, length)) {
            update_inverse_hessian();
            last_gain = *better - value;
            value = *better;
            point.swap(d_trial);
            d_gradient.swap(d_trial_gradient);
            just_reset = false;
        } else if (just_reset) {
            break;
        } else {
            reset_inverse_hessian(value);
            just_reset = true;
        }
    }
    return value;
}

} // namespace gr::bscreader::solver
