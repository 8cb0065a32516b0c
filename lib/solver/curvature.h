// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/lanes.h"
#include "solver/points.h"

namespace gr::bscreader::solver {

/// What an ascent has learnt about J: an estimate D of the inverse of minus its Hessian, over the
/// variables that are free to move.
class Curvature {
public:
    Curvature() = default;
    /// D = 0, with every variable free.
    explicit Curvature(Eigen::Index size);

    /// Whether D has been reset since construction.
    bool is_known() const { return d_is_known; }

    /// 1 for a variable that may move, and 0 for one that is held at a bound.
    const Point& free() const { return d_free; }

    /// D becomes diagonal: `first_value` for the first `count` variables, and `other_value` after.
    void reset(Eigen::Index count, double first_value, double other_value);

    void hold(Eigen::Index variable);
    void release(Eigen::Index variable) { d_free[variable] = 1; }

    void multiply(const Point& vector, Point& product);
    void scale(double factor);

    /// D <- D - a b^T - b a^T, for vectors that are 0 at the held variables.
    void subtract_symmetric(const Point& a, const Point& b);

private:
    Eigen::Map<Point> column(LaneMatrix& matrix, Eigen::Index col) const
    {
        return {matrix.numbers(col), d_free.size()};
    }

    Point d_free;
    LaneMatrix d_matrix; ///< D
    LaneMatrix d_padded; ///< Room for two vectors.
    bool d_is_known = false;
};

} // namespace gr::bscreader::solver
