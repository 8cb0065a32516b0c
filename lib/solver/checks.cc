// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/checks.h"
#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <string>

namespace gr::bscreader::solver {
namespace {

std::string shape(size_t rows, size_t cols)
{
    return std::to_string(rows) + " x " + std::to_string(cols);
}

bool is_positive(double value)
{
    return std::isfinite(value) && value > 0;
}

void require_channel(const Matrix& channel, const char* name, size_t num_tags)
{
    if (channel.rows < 1 || channel.rows > max_antennas || channel.cols < 1 ||
        channel.cols > max_tags)
        throw std::invalid_argument(std::string(name) + " is " + shape(channel.rows, channel.cols) +
                                    ": give 1 to " + std::to_string(max_antennas) +
                                    " antennas (rows) by 1 to " + std::to_string(max_tags) +
                                    " tags (columns)");
    require_matrix(channel, name, channel.rows, num_tags);
}

} // namespace

void require(bool condition, const char* message)
{
    if (!condition)
        throw std::invalid_argument(message);
}

void require_matrix(const Matrix& matrix, const char* name, size_t rows, size_t cols)
{
    if (matrix.rows != rows || matrix.cols != cols || matrix.values.size() != rows * cols)
        throw std::invalid_argument(std::string(name) + " is " + shape(matrix.rows, matrix.cols) +
                                    ": it must be " + shape(rows, cols) + " to match H");
    if (!view(matrix).allFinite())
        throw std::invalid_argument(std::string(name) +
                                    " holds NaN or infinity: every entry must be finite");
}

void require_order(const Order& order, size_t num_tags, const char* name)
{
    Order all(order.empty() ? 0 : num_tags);
    std::iota(all.begin(), all.end(), 0);
    if (!std::is_permutation(order.begin(), order.end(), all.begin(), all.end()))
        throw std::invalid_argument(std::string(name) + " must name each tag from 0 to " +
                                    std::to_string(num_tags - 1) + " once");
}

void require_channels_and_budgets(const Problem& problem)
{
    require_channel(problem.backward, "H", problem.backward.cols);
    if (problem.forward)
        require_channel(*problem.forward, "forward", problem.backward.cols);
    require(is_positive(problem.power_w), "power_w must be a positive number of watts");
    require(problem.noise_covariance || is_positive(problem.noise_w),
            "noise_w must be a positive number of watts");
    require(problem.alpha_max > 0 && problem.alpha_max <= 1,
            "alpha_max must be above 0 and at most 1");
    require(problem.alpha_min >= 0 && problem.alpha_min <= problem.alpha_max,
            "alpha_min must lie between 0 and alpha_max");
}

} // namespace gr::bscreader::solver
