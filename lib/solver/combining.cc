// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/combining.h"
#include "solver/cholesky_update.h"

namespace gr::bscreader::solver {

using Eigen::Index;
using Eigen::MatrixXcd;

MmseCombining::MmseCombining(const MatrixXcd& backward)
    : b(backward), p(b.cols()), d_factors(1 + size_t(std::ceil(std::log2(double(b.cols()))))),
      d_g(b.rows(), b.cols())
{
}

/// Adds p_i b_i b_i^H, for i in [first, last), to the covariance whose factor is `lower`.
void MmseCombining::add_interferers(MatrixXcd& lower, Index first, Index last)
{
    for (Index tag = first; tag < last; ++tag) {
        if (p[tag] == 0)
            continue;
        d_column = b.col(tag) * std::sqrt(p[tag]);
        add_outer_product(lower, d_column);
    }
}

/// Solves C_k g_k = b_k, given the factor of C_k.
/// At these sizes plain substitution is several times faster than Eigen's.
void MmseCombining::solve_tag(const MatrixXcd& lower, Index tag)
{
    const Index size = lower.rows();
    cf64* x = &d_g(0, tag);
    for (Index row = 0; row < size; ++row) {
        cf64 rest = b(row, tag);
        for (Index col = 0; col < row; ++col)
            rest -= lower(row, col) * x[col];
        x[row] = rest / lower(row, row).real();
    }
    for (Index col = size - 1; col >= 0; --col) {
        cf64 rest = x[col];
        for (Index row = col + 1; row < size; ++row)
            rest -= std::conj(lower(row, col)) * x[row];
        x[col] = rest / lower(col, col).real();
    }
}

/// Solves for tags [first, last), given the factor of the noise and of all tags outside that range.
/// Leaving a tag out of its own covariance keeps its combiner accurate at any SNR, and halving the
/// range does that for all of them in M log M updates.
void MmseCombining::solve_range(size_t depth, Index first, Index last)
{
    if (last - first == 1)
        return solve_tag(d_factors[depth], first);
    const Index middle = (first + last) / 2;
    d_factors[depth + 1] = d_factors[depth];
    add_interferers(d_factors[depth + 1], middle, last);
    solve_range(depth + 1, first, middle);
    add_interferers(d_factors[depth], first, middle);
    solve_range(depth, middle, last);
}

const MatrixXcd& MmseCombining::solve(const Order& order)
{
    MatrixXcd& lower = d_factors[0];
    lower.setIdentity(b.rows(), b.rows());
    for (Index beam = 0; beam < q.cols(); ++beam) {
        d_column = q.col(beam);
        add_outer_product(lower, d_column);
    }
    if (order.empty())
        solve_range(0, 0, b.cols());
    for (size_t place = order.size(); place-- > 0;) {
        solve_tag(lower, order[place]);
        if (place > 0)
            add_interferers(lower, order[place], order[place] + 1);
    }
    return d_g;
}

Order MmseCombining::best_first()
{
    const Eigen::VectorXd all = p;
    Order order, undecoded;
    for (Index tag = 0; tag < p.size(); ++tag)
        undecoded.push_back(tag);
    while (!undecoded.empty()) {
        solve({});
        const auto sinr = [&](Index tag) { return p[tag] * b.col(tag).dot(d_g.col(tag)).real(); };
        const auto best = std::max_element(undecoded.begin(), undecoded.end(),
                                           [&](Index i, Index j) { return sinr(i) < sinr(j); });
        order.push_back(*best);
        p[*best] = 0;
        undecoded.erase(best);
    }
    p = all;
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
