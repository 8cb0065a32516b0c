// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/iq_combining.h"
#include "solver/cholesky_update.h"

namespace gr::bscreader::solver {
namespace {

using Eigen::Index;
using Eigen::MatrixXcd;
using Eigen::MatrixXd;

double* real_column(MatrixXcd& matrix, Index col)
{
    return reinterpret_cast<double*>(&matrix(0, col));
}

} // namespace

IqCombining::IqCombining(const ScaledProblem& problem, const Sources& sources)
    : d_problem(problem), d_sources(sources)
{
    if (problem.num_iq_tags == 0)
        return;
    d_factors.resize(halving_depth(problem.num_tags()));
    d_first_column.push_back(0);
    for (Index tag = 0; tag < problem.num_tags(); ++tag)
        d_first_column.push_back(d_first_column.back() + problem.dimensions_of(tag));
}

void IqCombining::set_columns()
{
    const auto& [p, e, q, num_circular] = d_sources;
    const Index num_receivers = d_problem.backward.rows();
    d_columns.resize(num_receivers, d_first_column.back() + q.cols() + num_circular);
    cf64* entry = d_columns.data();
    const auto append = [&](const cf64* channel, cf64 scale) {
        for (Index row = 0; row < num_receivers; ++row)
            *entry++ = channel[row] * scale;
    };
    const auto append_source = [&](const cf64* channel, cf64 amplitude, bool is_real) {
        append(channel, is_real ? M_SQRT2 * amplitude : amplitude);
        if (!is_real)
            append(channel, cf64(0, 1) * amplitude);
    };
    for (Index tag = 0; tag < p.size(); ++tag)
        append_source(&d_problem.backward(0, tag), std::sqrt(p[tag]) * e[tag],
                      d_problem.is_iq(tag));
    for (Index col = 0; col < q.cols(); ++col)
        append_source(&q(0, col), 1, col >= num_circular);
}

void IqCombining::add_columns(MatrixXd& lower, Index first, Index last)
{
    for (Index col = first; col < last; ++col) {
        d_column = Eigen::VectorXd::Map(real_column(d_columns, col), lower.rows());
        if (!d_column.isZero(0))
            add_outer_product(lower, d_column);
    }
}

void IqCombining::solve(const Order& order, MatrixXcd& g)
{
    set_columns();
    d_factors[0].setIdentity(2 * g.rows(), 2 * g.rows());
    add_columns(d_factors[0], d_first_column.back(), d_columns.cols());
    for_each_tag_factor(
        d_factors, g.cols(), order,
        [&](MatrixXd& lower, Index first, Index last) {
            add_columns(lower, d_first_column[first], d_first_column[last]);
        },
        [&](const MatrixXd& lower, Index tag) {
            if (!d_problem.is_iq(tag))
                return;
            g.col(tag) = d_problem.backward.col(tag) * d_sources.e[tag];
            solve_factored(lower, real_column(g, tag));
        });
}

} // namespace gr::bscreader::solver
