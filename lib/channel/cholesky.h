// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/matrix.h"

namespace gr::bscreader {

/// The factor L of a small matrix L L^H. At these sizes, Eigen's spends most of its time on a norm
/// for its condition estimate and on blocking.
template <typename Scalar>
class Cholesky {
public:
    using Square = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

    explicit Cholesky(Eigen::Index size) : d_lower(Square::Zero(size, size)), d_reciprocals(size) {}

    /// Reads the lower triangle. False, with NaN in the factor, unless that is positive definite.
    bool compute(const Square& matrix)
    {
        for (Eigen::Index row = 0; row < d_lower.rows(); ++row)
            for (Eigen::Index column = 0; column <= row; ++column) {
                Scalar rest = matrix(row, column);
                for (Eigen::Index k = 0; k < column; ++k)
                    rest -= d_lower(row, k) * conjugate(d_lower(column, k));
                if (column == row)
                    d_reciprocals[row] = std::real(rest) > 0 ? 1 / std::sqrt(std::real(rest)) : NAN;
                d_lower(row, column) =
                    (column == row ? std::real(rest) : rest) * d_reciprocals[column];
            }
        return d_reciprocals.allFinite();
    }

    const Square& lower() const { return d_lower; }

    /// Multiplies by the inverse of L, in place.
    template <typename Matrix>
    void whiten(Matrix& x) const
    {
        for (Eigen::Index row = 0; row < x.rows(); ++row)
            for (Eigen::Index column = 0; column < x.cols(); ++column) {
                Scalar rest = x(row, column);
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
                Scalar rest = x(row, column);
                for (Eigen::Index k = row + 1; k < x.rows(); ++k)
                    rest -= conjugate(d_lower(k, row)) * x(k, column);
                x(row, column) = rest * d_reciprocals[row];
            }
    }

    /// The inverse of L L^H.
    void invert(Square& inverse) const
    {
        const Eigen::Index size = d_lower.rows();
        inverse.setIdentity(size, size);
        // Whole rows at a time, which vectorises.
        for (Eigen::Index row = 0; row < size; ++row) {
            for (Eigen::Index k = 0; k < row; ++k)
                inverse.row(row) -= d_lower(row, k) * inverse.row(k);
            inverse.row(row) *= d_reciprocals[row];
        }
        for (Eigen::Index row = size; row-- > 0;) {
            for (Eigen::Index k = row + 1; k < size; ++k)
                inverse.row(row) -= conjugate(d_lower(k, row)) * inverse.row(k);
            inverse.row(row) *= d_reciprocals[row];
        }
    }

private:
    Square d_lower;
    Eigen::VectorXd d_reciprocals; // of the diagonal
};

} // namespace gr::bscreader
