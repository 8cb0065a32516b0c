// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/merit.h"
#include <stdexcept>

namespace gr::bscreader::solver {

using Eigen::Index;

Merit::Merit(const ScaledProblem& problem, const Goal& goal, double power_w)
    : d_problem(problem), d_goal(goal), d_utility(goal, problem), d_mmse(problem.backward),
      d_limits(problem, goal, power_w), d_gain(problem.num_tags())
{
}

bool Merit::needs_smoothing() const
{
    return d_goal.limits || std::isfinite(d_goal.ceiling_sinr) ||
           d_goal.pooling == Pooling::minimum;
}

void Merit::set_order(const Order& order)
{
    d_order = order;
    d_places = places_in(order);
}

/// Computes f, p and q.
void Merit::set_point(const Point& point)
{
    d_norm = d_limits.norm(point, 2 * sharpness);
    d_f = beam_of(point, d_problem.num_transmitters()) * (1 / d_norm);
    d_incident = d_problem.forward.transpose().lazyProduct(d_f);
    d_mmse.p = d_incident.cwiseAbs2().cwiseProduct(point.tail(d_gain.size()).cwiseAbs2());
    if (d_problem.has_leakage())
        d_mmse.q = d_problem.leakage.lazyProduct(d_f);
}

Order Merit::best_first(const Point& point)
{
    set_point(point);
    return d_mmse.best_first();
}

/// With u_k = p_k dJ / dSINR_k,
///
///     dJ / dp_i = (dJ / dSINR_i) b_i^H g_i - sum_{k with i in I_k} u_k |g_k^H b_i|^2
///     dJ / dq*  = -sum_k u_k g_k (g_k^H q).
void Merit::differentiate_by_p_and_q(const Eigen::MatrixXcd& g)
{
    const Index num_tags = d_problem.num_tags();
    d_by_p = d_by_sinr.cwiseProduct(d_gain);
    d_by_q.setZero(g.rows());
    for (Index k = 0; k < num_tags; ++k) {
        const double u_k = d_by_sinr[k] * d_mmse.p[k];
        if (u_k == 0)
            continue;
        const auto g_k = g.col(k);
        for (Index i = 0; i < num_tags; ++i)
            if (interferes(d_places, i, k))
                d_by_p[i] -= u_k * std::norm(g_k.dot(d_problem.backward.col(i)));
        if (d_problem.has_leakage())
            d_by_q -= g_k * (u_k * g_k.dot(d_mmse.q.col(0)));
    }
}

///     dJ / ds_k = 2 (dJ / dp_k) s_k |a_k^T f|^2
///     dJ / df*  = Q^H dJ / dq* + sum_k (dJ / dp_k) s_k^2 (a_k^T f) a_k*
///     grad_v J  = 2 (dJ / df*) / n - 2 Re(f^H dJ / df*) grad_v log n
void Merit::differentiate_by_point(const Point& point, Point& gradient) const
{
    const Index num_transmitters = d_problem.num_transmitters();
    gradient.setZero(point.size());
    auto by_f = beam_of(gradient, num_transmitters);
    if (d_problem.has_leakage())
        by_f = d_problem.leakage.adjoint().lazyProduct(d_by_q);
    for (Index k = 0; k < d_problem.num_tags(); ++k) {
        const double s_k = point[2 * num_transmitters + k];
        gradient[2 * num_transmitters + k] = 2 * d_by_p[k] * s_k * std::norm(d_incident[k]);
        by_f += d_problem.forward.col(k).conjugate() * (d_by_p[k] * s_k * s_k * d_incident[k]);
    }
    const double along_f = by_f.dot(d_f).real();
    by_f = by_f * (2 / d_norm) - d_limits.log_norm_gradient() * (2 * along_f);
}

double Merit::operator()(const Point& point, Point& gradient)
{
    set_point(point);
    const Eigen::MatrixXcd& g = d_mmse.solve(d_order);
    for (Index k = 0; k < d_problem.num_tags(); ++k)
        d_gain[k] = std::max(0.0, d_problem.backward.col(k).dot(g.col(k)).real());
    d_sinr = d_mmse.p.cwiseProduct(d_gain);
    const double value = d_utility(d_sinr, sharpness, d_by_sinr);

    differentiate_by_p_and_q(g);
    differentiate_by_point(point, gradient);
    return value;
}

std::pair<double, std::vector<double>> merit_at(const Problem& problem, const Goal& goal,
                                                const std::vector<double>& point,
                                                const Order& order, double sharpness)
{
    const ScaledProblem scaled(problem);
    require_order(order, scaled.num_tags(), "order");
    if (Index(point.size()) != 2 * scaled.num_transmitters() + scaled.num_tags())
        throw std::invalid_argument("point needs two entries per antenna and one per tag");
    Merit merit(scaled, goal, problem.power_w);
    merit.sharpness = sharpness;
    merit.set_order(order);
    Point gradient;
    const double value = merit(Point::Map(point.data(), Index(point.size())), gradient);
    return {value, {gradient.begin(), gradient.end()}};
}

} // namespace gr::bscreader::solver
