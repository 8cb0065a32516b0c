// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/beams.h"
#include <Eigen/Core>

namespace gr::bscreader {

/// Row by row, as NumPy and the messages keep matrices.
using ComplexMatrix = Eigen::Matrix<cf64, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

inline ComplexMatrix sounding_beams(size_t num_antennas)
{
    return ComplexMatrix::NullaryExpr(num_antennas, num_antennas, [=](auto antenna, auto beam) {
        return sounding_weight(antenna, beam, num_antennas);
    });
}

/// Makes a square matrix Hermitian.
inline void mirror_lower_triangle(ComplexMatrix& matrix)
{
    for (Eigen::Index row = 0; row < matrix.rows(); ++row) {
        matrix(row, row).imag(0);
        for (Eigen::Index column = 0; column < row; ++column)
            matrix(column, row) = std::conj(matrix(row, column));
    }
}

} // namespace gr::bscreader
