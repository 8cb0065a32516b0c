// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/matrix.h"

namespace gr::bscreader {

/// The factor L of a small matrix L L^H. At these sizes, Eigen's spends most of its time on a norm
/// for its condition estimate and on blocking.
class Cholesky {
public:
    explicit Cholesky(Eigen::Index size)
        : d_lower(ComplexMatrix::Zero(size, size)), d_reciprocals(size)
    {
    }

    /// Reads the lower triangle. False, with NaN in the factor, unless that is positive definite.
    bool compute(const ComplexMatrix& matrix)
    {
        for (Eigen::Index row = 0; row < d_lower.rows(); ++row)
            for (Eigen::Index column = 0; column <= row; ++column) {
                cf64 rest = matrix(row, column);
                for (Eigen::Index k = 0; k < column; ++k)
                    rest -= d_lower(row, k) * std::conj(d_lower(column, k));
                if (column == row)
                    d_reciprocals[row] = rest.real() > 0 ? 1 / std::sqrt(rest.real()) : NAN;
                d_lower(row, column) = (column == row ? rest.real() : rest) * d_reciprocals[column];
            }
        return d_reciprocals.allFinite();
    }

    const ComplexMatrix& lower() const { return d_lower; }
    double log_determinant() const { return -2 * d_reciprocals.array().log().sum(); }

    /// Multiplies by the inverse of L, in place.
    template <typename Matrix>
    void whiten(Matrix& x) const
    {
        for (Eigen::Index row = 0; row < x.rows(); ++row)
            for (Eigen::Index column = 0; column < x.cols(); ++column) {
                cf64 rest = x(row, column);
                for (Eigen::Index k = 0; k < row; ++k)
                    rest -= d_lower(row, k) * x(k, column);
                x(row, column) = rest * d_reciprocals[row];
            }
    }

    /// Multiplies by the inverse of L L^H, in place.
    template <typename Matrix>
    void solve(Matrix& x) const
    {
        whiten(x);
        for (Eigen::Index row = x.rows(); row-- > 0;)
            for (Eigen::Index column = 0; column < x.cols(); ++column) {
                cf64 rest = x(row, column);
                for (Eigen::Index k = row + 1; k < x.rows(); ++k)
                    rest -= std::conj(d_lower(k, row)) * x(k, column);
                x(row, column) = rest * d_reciprocals[row];
            }
    }

private:
    ComplexMatrix d_lower;
    Eigen::VectorXd d_reciprocals; // of the diagonal
};

} // namespace gr::bscreader
