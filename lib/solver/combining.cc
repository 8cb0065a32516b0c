// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/combining.h"
#include "solver/cholesky_update.h"
#include <algorithm>

namespace gr::bscreader::solver {

using Eigen::Index;
using Eigen::MatrixXcd;

MmseCombining::MmseCombining(const ScaledProblem& problem)
    : d_problem(problem), d_iq(problem, *this), d_factors(halving_depth(problem.num_tags())),
      d_g(problem.backward.rows(), problem.num_tags())
{
    if (problem.num_iq_tags > 0)
        e.setOnes(problem.num_tags());
}

void MmseCombining::set_phases(const Eigen::VectorXcd& incident)
{
    for (Index tag = 0; tag < e.size(); ++tag) {
        const double power = std::norm(incident[tag]);
        e[tag] = std::isnormal(power) ? incident[tag] * (1 / std::sqrt(power)) : 1;
    }
}

void MmseCombining::set_noise(const Eigen::Ref<const MatrixXcd>& beams)
{
    const Index num_receivers = d_g.rows(), stacked = d_problem.phase_noise.rows();
    num_circular = d_problem.has_leakage() ? beams.cols() : 0;
    q.resize(num_receivers, num_circular + stacked / num_receivers * beams.cols());
    if (d_problem.has_leakage())
        q.leftCols(num_circular) = d_problem.leakage.lazyProduct(beams);
    // This plain loop is several times faster than Eigen's product.
    cf64* noise = q.data() + num_circular * num_receivers;
    std::fill_n(noise, stacked * beams.cols(), cf64(0));
    for (Index beam = 0; beam < beams.cols() && stacked > 0; ++beam, noise += stacked)
        for (Index antenna = 0; antenna < beams.rows(); ++antenna) {
            const cf64 weight = beams(antenna, beam), *column = &d_problem.phase_noise(0, antenna);
            for (Index row = 0; row < stacked; ++row)
                noise[row] += column[row] * weight;
        }
}

/// Adds p_i b_i b_i^H, for i in [first, last), to the covariance whose factor is `lower`.
void MmseCombining::add_interferers(MatrixXcd& lower, Index first, Index last)
{
    for (Index tag = first; tag < last; ++tag) {
        if (p[tag] == 0)
            continue;
        d_column = d_problem.backward.col(tag) * std::sqrt(p[tag]);
        add_outer_product(lower, d_column);
    }
}

const MatrixXcd& MmseCombining::solve_complex_tags(const Order& order)
{
    d_factors[0].setIdentity(d_g.rows(), d_g.rows());
    for (Index source = 0; source < q.cols(); ++source) {
        d_column = q.col(source);
        add_outer_product(d_factors[0], d_column);
    }
    for_each_tag_factor(
        d_factors, d_g.cols(), order,
        [&](MatrixXcd& lower, Index first, Index last) { add_interferers(lower, first, last); },
        [&](const MatrixXcd& lower, Index tag) {
            if (d_problem.is_iq(tag))
                return;
            d_g.col(tag) = d_problem.backward.col(tag);
            solve_factored(lower, &d_g(0, tag));
        });
    return d_g;
}

const MatrixXcd& MmseCombining::solve(const Order& order)
{
    if (d_problem.num_iq_tags < d_problem.num_tags())
        solve_complex_tags(order);
    if (d_problem.num_iq_tags > 0)
        d_iq.solve(order, d_g);
    return d_g;
}

double MmseCombining::gain(Index tag) const
{
    const cf64 response = d_problem.backward.col(tag).dot(d_g.col(tag));
    return (d_problem.is_iq(tag) ? response * std::conj(e[tag]) : response).real();
}

Order MmseCombining::best_first()
{
    const Eigen::VectorXd all = p;
    const Order order = best_sinr_first(all, [&](const Eigen::VectorXd& left) {
        p = left;
        solve({});
        Eigen::VectorXd sinr(p.size());
        for (Index tag = 0; tag < p.size(); ++tag)
            sinr[tag] = p[tag] * gain(tag);
        return sinr;
    });
    p = all;
    return order;
}

Order best_sinr_first(Eigen::VectorXd strengths,
                      const std::function<Eigen::VectorXd(const Eigen::VectorXd&)>& sinrs_of)
{
    Order order, undecoded;
    for (Index tag = 0; tag < strengths.size(); ++tag)
        undecoded.push_back(tag);
    while (!undecoded.empty()) {
        const Eigen::VectorXd sinr = sinrs_of(strengths);
        const auto best = std::max_element(undecoded.begin(), undecoded.end(),
                                           [&](Index i, Index j) { return sinr[i] < sinr[j]; });
        order.push_back(*best);
        strengths[*best] = 0;
        undecoded.erase(best);
    }
    return order;
}

std::vector<size_t> places_in(const Order& order)
{
    std::vector<size_t> places(order.size());
    for (size_t place = 0; place < order.size(); ++place)
        places[order[place]] = place;
    return places;
}

} // namespace gr::bscreader::solver
