// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/types.h"
#include <Eigen/Core>

namespace gr::bscreader::solver {

/// The rank-one update of a Cholesky factor, by Givens rotations: the n x n lower triangular L
/// becomes the factor of L L^H + v v^H. v, of n entries, is overwritten.
/// The sum is never formed, so a term 200 dB under another is not rounded away.
inline void add_outer_product(Eigen::MatrixXcd& lower, Eigen::VectorXcd& v)
{
    for (Eigen::Index col = 0; col < v.size(); ++col) {
        const double pivot = lower(col, col).real();
        const double length = std::sqrt(pivot * pivot + std::norm(v[col]));
        const double cosine = pivot / length;
        const cf64 sine = v[col] / length;
        lower(col, col) = length;
        for (Eigen::Index row = col + 1; row < v.size(); ++row) {
            const cf64 entry = lower(row, col);
            lower(row, col) = cosine * entry + std::conj(sine) * v[row];
            v[row] = cosine * v[row] - sine * entry;
        }
    }
}

} // namespace gr::bscreader::solver
