// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/solver.h"
#include <Eigen/Core>

namespace gr::bscreader::solver {

/// The rank-one update of a Cholesky factor, by Givens rotations: the n x n lower triangular L
/// becomes the factor of L L^H + v v^H. v, of n entries, is overwritten.
/// The sum is never formed, so a term 200 dB under another is not rounded away.
template <typename Scalar>
void add_outer_product(Eigen::MatrixX<Scalar>& lower, Eigen::VectorX<Scalar>& v)
{
    for (Eigen::Index col = 0; col < v.size(); ++col) {
        const double pivot = std::real(lower(col, col));
        const double length = std::sqrt(pivot * pivot + std::norm(v[col]));
        const double cosine = pivot / length;
        const Scalar sine = v[col] / length;
        lower(col, col) = length;
        for (Eigen::Index row = col + 1; row < v.size(); ++row) {
            const Scalar entry = lower(row, col);
            lower(row, col) = cosine * entry + Eigen::numext::conj(sine) * v[row];
            v[row] = cosine * v[row] - sine * entry;
        }
    }
}

/// Solves L L^H x = b in place: `x` holds b at first.
/// At these sizes plain substitution is several times faster than Eigen's.
template <typename Scalar>
void solve_factored(const Eigen::MatrixX<Scalar>& lower, Scalar* x)
{
    const Eigen::Index size = lower.rows();
    for (Eigen::Index row = 0; row < size; ++row) {
        Scalar rest = x[row];
        for (Eigen::Index col = 0; col < row; ++col)
            rest -= lower(row, col) * x[col];
        x[row] = rest / std::real(lower(row, row));
    }
    for (Eigen::Index col = size - 1; col >= 0; --col) {
        Scalar rest = x[col];
        for (Eigen::Index row = col + 1; row < size; ++row)
            rest -= Eigen::numext::conj(lower(row, col)) * x[row];
        x[col] = rest / std::real(lower(col, col));
    }
}

/// How many factors for_each_tag_factor needs.
inline size_t halving_depth(Eigen::Index num_tags)
{
    return 1 + size_t(std::ceil(std::log2(double(num_tags))));
}

/// Calls `use(lower, k)` for each tag k, with the factor of the covariance of its noise and its
/// interferers. `factors[0]` holds the noise's factor at first, and `add(lower, first, last)` must
/// add the tags [first, last) to a factor.
///
/// Leaving a tag out of its own covariance keeps its combiner accurate at any SNR. Without an
/// order, halving the range of tags does that for all of them in M log M updates.
template <typename Factor, typename Add, typename Use>
void for_each_tag_factor(std::vector<Factor>& factors, Eigen::Index num_tags, const Order& order,
                         const Add& add, const Use& use)
{
    const auto halve = [&](const auto& self, size_t depth, Eigen::Index first,
                           Eigen::Index last) -> void {
        if (last - first == 1)
            return use(factors[depth], first);
        const Eigen::Index middle = (first + last) / 2;
        factors[depth + 1] = factors[depth];
        add(factors[depth + 1], middle, last);
        self(self, depth + 1, first, middle);
        add(factors[depth], first, middle);
        self(self, depth, middle, last);
    };
    if (order.empty())
        halve(halve, 0, 0, num_tags);
    for (size_t place = order.size(); place-- > 0;) {
        use(factors[0], order[place]);
        if (place > 0)
            add(factors[0], order[place], order[place] + 1);
    }
}

} // namespace gr::bscreader::solver
