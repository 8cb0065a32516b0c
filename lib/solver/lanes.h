// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <vector>

namespace gr::bscreader::solver {

/// Eight numbers that are worked on together. The search's matrices are so small that Eigen spends
/// more on its loops than on their arithmetic. Under `vectorised`, this is two AVX2 registers.
struct alignas(64) Lanes {
    static constexpr Eigen::Index count = 8;
    using Half = double __attribute__((vector_size(32)));

    static Lanes all(double x) { return {Half{x, x, x, x}, Half{x, x, x, x}}; }

    Lanes operator+(const Lanes& other) const { return {low + other.low, high + other.high}; }
    Lanes operator-(const Lanes& other) const { return {low - other.low, high - other.high}; }
    Lanes operator*(const Lanes& other) const { return {low * other.low, high * other.high}; }
    Lanes operator/(const Lanes& other) const { return {low / other.low, high / other.high}; }
    Lanes operator*(double factor) const { return {low * factor, high * factor}; }
    void operator+=(const Lanes& other) { *this = *this + other; }
    void operator-=(const Lanes& other) { *this = *this - other; }

    double sum() const
    {
        const Half pairs = low + high;
        return (pairs[0] + pairs[2]) + (pairs[1] + pairs[3]);
    }

    Half low, high;
};

/// How many Lanes hold this many numbers.
constexpr Eigen::Index blocks_for(Eigen::Index numbers)
{
    return (numbers + Lanes::count - 1) / Lanes::count;
}

/// A real matrix, at first 0. Each column is padded with zeros to a whole number of Lanes.
class LaneMatrix {
public:
    using Index = Eigen::Index;

    LaneMatrix() = default;
    LaneMatrix(Index rows, Index cols) : d_blocks(blocks_for(rows)), d_values(d_blocks * cols) {}

    /// The Lanes in one column.
    Index blocks() const { return d_blocks; }
    Lanes* lanes(Index col) { return d_values.data() + col * d_blocks; }
    const Lanes* lanes(Index col) const { return d_values.data() + col * d_blocks; }
    double* numbers(Index col) { return reinterpret_cast<double*>(lanes(col)); }
    const double* numbers(Index col) const { return reinterpret_cast<const double*>(lanes(col)); }
    void set_zero() { std::fill(d_values.begin(), d_values.end(), Lanes{}); }
    double& operator()(Index row, Index col) { return numbers(col)[row]; }

private:
    Index d_blocks = 0;
    std::vector<Lanes> d_values;
};

/// The product of a matrix and a vector: the sum of `count` columns, each `blocks` Lanes long,
/// times weights that lie `step` apart.
inline void weigh_columns(Lanes* sum, const Lanes* columns, Eigen::Index blocks, Eigen::Index count,
                          const double* weights, Eigen::Index step = 1)
{
    for (Eigen::Index block = 0; block < blocks; ++block) {
        Lanes total{};
#pragma GCC unroll 8
        for (Eigen::Index col = 0; col < count; ++col)
            total += columns[col * blocks + block] * weights[col * step];
        sum[block] = total;
    }
}

} // namespace gr::bscreader::solver
