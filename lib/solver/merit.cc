// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/merit.h"
#include <stdexcept>

namespace gr::bscreader::solver {

using Eigen::Index;

Merit::Merit(const Problem& problem, const ScaledProblem& scaled, const Goal& goal)
    : d_problem(scaled), d_goal(goal), d_utility(goal, scaled), d_mmse(scaled), d_linear_iq(scaled),
      d_limits(scaled, goal, problem.power_w), d_floors(problem, scaled, goal),
      d_gain(Eigen::VectorXd::Zero(scaled.num_tags())), d_sinr(scaled.num_tags())
{
}

bool Merit::needs_smoothing() const
{
    return d_goal.limits || !d_floors.empty() || std::isfinite(d_goal.ceiling_sinr) ||
           d_goal.pooling == Pooling::minimum;
}

void Merit::set_order(const Order& order)
{
    d_order = order;
    d_places = places_in(order);
}

void Merit::set_beam(const Point& point)
{
    d_norm = d_limits.norm(point, 2 * sharpness);
    d_f = beam_of(point, d_problem.num_transmitters()) * (1 / d_norm);
}

/// For the last beam, and the amplitudes s.
void Merit::set_sinr(const Eigen::Ref<const Eigen::VectorXd>& s, const Order& order)
{
    d_has_linear_iq = order.empty() && d_linear_iq.solve(d_f, s.data(), d_sinr);
    d_g = nullptr;
    if (d_has_linear_iq && d_problem.num_iq_tags == d_problem.num_tags())
        return;
    d_incident = d_problem.forward.transpose().lazyProduct(d_f);
    d_mmse.p = d_incident.cwiseAbs2().cwiseProduct(s.cwiseAbs2());
    d_z = d_incident.cwiseProduct(s);
    d_mmse.set_phases(d_incident);
    d_mmse.set_noise(d_f);
    d_g = d_has_linear_iq ? &d_mmse.solve_complex_tags(order) : &d_mmse.solve(order);
    for (Index k = 0; k < d_problem.num_tags(); ++k)
        if (!(d_has_linear_iq && d_problem.is_iq(k))) {
            d_gain[k] = std::max(0.0, d_mmse.gain(k));
            d_sinr[k] = d_mmse.p[k] * d_gain[k];
        }
}

Order Merit::best_first(const Point& point)
{
    set_beam(point);
    return best_sinr_first(point.tail(d_problem.num_tags()), [&](const Eigen::VectorXd& s) {
        set_sinr(s, {});
        return d_sinr;
    });
}

/// With u_k = p_k dJ / dSINR_k,
///
///     dJ / dp_i = (dJ / dSINR_i) b_i^H g_i - sum_{k with i in I_k} u_k |g_k^H b_i|^2
///     dJ / dq*  = -sum_k u_k g_k (g_k^H q).
///
/// Where an I/Q tag k hears a real source, 2 Re(g_k^H u)^2 takes the place of |g_k^H u|^2, so the
/// source's phase matters. With h = g_k^H b_i, such a pair adds instead
///
///     to dJ / dz_k*:  (dJ / dSINR_k) |z_k| h*    for i = k,
///     to dJ / dz_i*:  -2 u_k Re(h z_i) h*        for i in I_k,
///     to dJ / dq*:    -2 u_k Re(g_k^H q) g_k.
void Merit::differentiate_by_sources(const Eigen::MatrixXcd& g)
{
    const Index num_tags = d_problem.num_tags();
    d_by_p = d_by_sinr.cwiseProduct(d_gain);
    d_by_z.setZero(num_tags);
    d_by_q.setZero(g.rows(), d_mmse.q.cols());
    for (Index k = 0; k < num_tags; ++k)
        if (d_problem.is_iq(k))
            d_by_p[k] = 0;
    for (Index k = 0; k < num_tags; ++k) {
        const double u_k = d_by_sinr[k] * d_mmse.p[k];
        if (u_k == 0)
            continue;
        const auto g_k = g.col(k);
        const bool is_iq = d_problem.is_iq(k);
        if (is_iq)
            d_by_z[k] += d_by_sinr[k] * std::sqrt(d_mmse.p[k]) * d_problem.backward.col(k).dot(g_k);
        for (Index i = 0; i < num_tags; ++i) {
            if (!interferes(d_places, i, k))
                continue;
            const cf64 h = g_k.dot(d_problem.backward.col(i));
            if (is_iq && d_problem.is_iq(i))
                d_by_z[i] -= 2 * u_k * (h * d_z[i]).real() * std::conj(h);
            else
                d_by_p[i] -= u_k * std::norm(h);
        }
        for (Index source = 0; source < d_by_q.cols(); ++source) {
            const cf64 heard = g_k.dot(d_mmse.q.col(source));
            if (is_iq && source >= d_mmse.num_circular)
                d_by_q.col(source) -= g_k * (2 * u_k * heard.real());
            else
                d_by_q.col(source) -= g_k * (u_k * heard);
        }
    }
}

/// Adds these to `gradient`:
///
///     dJ / ds_k = 2 (dJ / dp_k) s_k |a_k^T f|^2 + 2 Re((dJ / dz_k*)* a_k^T f)
///     dJ / df*  = sum_Q Q^H dJ / dq* + sum_k ((dJ / dp_k) z_k + dJ / dz_k*) s_k a_k*
void Merit::differentiate_by_point(const Point& point, Point& gradient) const
{
    const Index num_transmitters = d_problem.num_transmitters();
    auto by_f = beam_of(gradient, num_transmitters);
    if (d_problem.has_leakage())
        by_f += d_problem.leakage.adjoint().lazyProduct(d_by_q.col(0));
    if (d_problem.has_phase_noise())
        by_f += d_problem.phase_noise.adjoint().lazyProduct(
            Eigen::VectorXcd::Map(&d_by_q(0, d_mmse.num_circular), d_problem.phase_noise.rows()));
    for (Index k = 0; k < d_problem.num_tags(); ++k) {
        const double s_k = point[2 * num_transmitters + k];
        gradient[2 * num_transmitters + k] += 2 * d_by_p[k] * s_k * std::norm(d_incident[k]);
        gradient[2 * num_transmitters + k] += 2 * (std::conj(d_by_z[k]) * d_incident[k]).real();
        by_f += d_problem.forward.col(k).conjugate() *
                (d_by_p[k] * s_k * s_k * d_incident[k] + s_k * d_by_z[k]);
    }
}

///     grad_v J = 2 (dJ / df*) / n - 2 Re(f^H dJ / df*) grad_v log n
void Merit::convert_to_gradient_by_v(Eigen::Ref<Eigen::VectorXcd> by_f) const
{
    const double along_f = by_f.dot(d_f).real();
    by_f = by_f * (2 / d_norm) - d_limits.log_norm_gradient() * (2 * along_f);
}

/// Returns J / (1 + penalty), and turns the gradient of J into the gradient of that.
double Merit::penalise(double value, Point& gradient)
{
    const double penalty = d_floors.penalty(d_f, sharpness, d_penalty_gradient);
    if (penalty == 0)
        return value;
    const double share = 1 / (1 + penalty);
    convert_to_gradient_by_v(d_penalty_gradient);
    beam_of(gradient, d_f.size()) -= d_penalty_gradient * (value * share);
    gradient *= share;
    return value * share;
}

double Merit::operator()(const Point& point, Point& gradient)
{
    set_beam(point);
    set_sinr(point.tail(d_problem.num_tags()), d_order);
    const double value = d_utility(d_sinr, sharpness, d_by_sinr);

    gradient.setZero(point.size());
    if (d_has_linear_iq)
        d_linear_iq.add_gradient(d_by_sinr, gradient);
    if (d_g) {
        differentiate_by_sources(*d_g);
        differentiate_by_point(point, gradient);
    }
    convert_to_gradient_by_v(beam_of(gradient, d_f.size()));
    return d_floors.empty() || sharpness == unsmoothed ? value : penalise(value, gradient);
}

std::pair<double, std::vector<double>> merit_at(const Problem& problem, const Goal& goal,
                                                const std::vector<double>& point,
                                                const Order& order, double sharpness)
{
    const ScaledProblem scaled(problem);
    require_order(order, scaled.num_tags(), "order");
    if (Index(point.size()) != 2 * scaled.num_transmitters() + scaled.num_tags())
        throw std::invalid_argument("point needs two entries per antenna and one per tag");
    require(sharpness == unsmoothed ||
                (sharpness >= 1 && sharpness <= 1e9 && sharpness == std::floor(sharpness)),
            "sharpness must be a whole number from 1 to 1e9, or infinite");
    Merit merit(problem, scaled, goal);
    merit.sharpness = sharpness;
    merit.set_order(order);
    Point gradient;
    const double value = merit(Point::Map(point.data(), Index(point.size())), gradient);
    return {value, {gradient.begin(), gradient.end()}};
}

} // namespace gr::bscreader::solver
