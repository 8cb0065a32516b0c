// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/iq_combining.h"
#include "solver/cholesky_update.h"

namespace gr::bscreader::solver {
namespace {

using Eigen::Index;
using Eigen::MatrixXcd;
using Eigen::MatrixXd;

// Forming C loses as many digits as its trace has.
constexpr double largest_quick_trace = 1e8;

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

/// Factorises C = L D L^T once, with every tag in it. The Sherman-Morrison formula then takes tag k
/// out again: with h = e_k b_k and x = C^-1 h, g_k = x / (1 - 2 p_k h^T x).
/// `Size` is 2 N, or Eigen::Dynamic. A fixed size lets the compiler unroll every loop.
template <int Size>
void IqCombining::solve_from_total(MatrixXcd& g)
{
    constexpr int most = Size == Eigen::Dynamic ? 2 * int(max_antennas) : Size;
    using Vector = Eigen::Matrix<double, Size, 1, 0, most, 1>;
    using Square = Eigen::Matrix<double, Size, Size, 0, most, most>;
    const Index size = Size == Eigen::Dynamic ? 2 * g.rows() : Size;

    Square c = Square::Identity(size, size);
    for (Index col = 0; col < d_columns.cols(); ++col) {
        const Vector u = Vector::Map(real_column(d_columns, col), size);
        for (Index i = 0; i < size; ++i)
            c.col(i) += u * u[i];
    }
    // Column i of c becomes column i of L. Only the part under the diagonal is read.
    Vector inverse_d(size);
#pragma GCC unroll 8
    for (Index i = 0; i < size; ++i) {
        inverse_d[i] = 1 / c(i, i);
        const Vector l = c.col(i) * inverse_d[i];
        for (Index col = i + 1; col < size; ++col)
            c.col(col) -= l * c(col, i);
        c.col(i) = l;
    }
    for (Index tag = 0; tag < g.cols(); ++tag) {
        if (!d_problem.is_iq(tag))
            continue;
        for (Index row = 0; row < size / 2; ++row)
            g(row, tag) = d_problem.backward(row, tag) * d_sources.e[tag];
        auto h = Vector::Map(real_column(g, tag), size);
        Vector x = h;
#pragma GCC unroll 8
        for (Index col = 0; col < size; ++col)
            for (Index row = col + 1; row < size; ++row)
                x[row] -= c(row, col) * x[col];
        x.array() *= inverse_d.array();
#pragma GCC unroll 8
        for (Index row = size - 1; row > 0; --row)
            for (Index col = 0; col < row; ++col)
                x[col] -= c(row, col) * x[row];
        const double scale = 1 / (1 - 2 * d_sources.p[tag] * h.dot(x));
        h = x * scale;
    }
}

bool IqCombining::solve_quickly(MatrixXcd& g)
{
    if (2 * (d_sources.p.sum() + d_sources.q.squaredNorm()) > largest_quick_trace)
        return false;
    set_columns();
    if (g.rows() == 2)
        solve_from_total<4>(g);
    else if (g.rows() == 4)
        solve_from_total<8>(g);
    else
        solve_from_total<Eigen::Dynamic>(g);
    return true;
}

} // namespace gr::bscreader::solver
