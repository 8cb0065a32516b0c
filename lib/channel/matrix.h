// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/beams.h"
#include <Eigen/Core>

namespace gr::bscreader {

/// Row by row, as NumPy and the messages keep matrices.
using ComplexMatrix = Eigen::Matrix<cf64, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

using RealMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// N complex values as 2N real ones, each real part followed by its imaginary part. Every real
/// vector and matrix of size 2N here is in that order.
inline Eigen::Map<const Eigen::VectorXd> parts_of(const cf64* values, Eigen::Index count)
{
    return {reinterpret_cast<const double*>(values), 2 * count};
}

inline Eigen::Map<Eigen::VectorXd> parts_of(cf64* values, Eigen::Index count)
{
    return {reinterpret_cast<double*>(values), 2 * count};
}

/// The covariance of the parts of circular noise with the covariance `complex`.
inline void real_covariance(const ComplexMatrix& complex, RealMatrix& real)
{
    real.resize(2 * complex.rows(), 2 * complex.rows());
    for (Eigen::Index row = 0; row < complex.rows(); ++row)
        for (Eigen::Index column = 0; column < complex.rows(); ++column) {
            const cf64 half = 0.5 * complex(row, column);
            real.block<2, 2>(2 * row, 2 * column) << half.real(), -half.imag(), half.imag(),
                half.real();
        }
}

/// E y y^H, from the covariance of the parts of y. It undoes real_covariance().
inline void complex_covariance(const RealMatrix& real, ComplexMatrix& complex)
{
    complex.resize(real.rows() / 2, real.rows() / 2);
    for (Eigen::Index row = 0; row < complex.rows(); ++row)
        for (Eigen::Index column = 0; column < complex.rows(); ++column) {
            const auto block = real.block<2, 2>(2 * row, 2 * column);
            complex(row, column) = {block(0, 0) + block(1, 1), block(1, 0) - block(0, 1)};
        }
}

inline ComplexMatrix sounding_beams(size_t num_antennas)
{
    return ComplexMatrix::NullaryExpr(num_antennas, num_antennas, [=](auto antenna, auto beam) {
        return sounding_weight(antenna, beam, num_antennas);
    });
}

inline double conjugate(double value)
{
    return value;
}

inline cf64 conjugate(cf64 value)
{
    return std::conj(value);
}

} // namespace gr::bscreader
