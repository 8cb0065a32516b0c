// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/solver.h"
#include <Eigen/Core>

namespace gr::bscreader::solver {

// Each check throws std::invalid_argument. `name` is what the user calls the value.

void require(bool condition, const char* message);

/// Requires that shape and finite entries.
void require_matrix(const Matrix& matrix, const char* name, size_t rows, size_t cols);

/// Requires that it is empty or names every tag once.
void require_order(const Order& order, size_t num_tags, const char* name);

/// Requires channels of a supported size, and powers and coefficients within their ranges.
void require_channels_and_budgets(const Problem& problem);

inline Eigen::Map<const Eigen::MatrixXcd> view(const Matrix& matrix)
{
    return {matrix.values.data(), Eigen::Index(matrix.rows), Eigen::Index(matrix.cols)};
}

} // namespace gr::bscreader::solver
