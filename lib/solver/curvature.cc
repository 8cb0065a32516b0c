// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/curvature.h"
#include "kernels/simd.h"

namespace gr::bscreader::solver {

using Eigen::Index;

Curvature::Curvature(Index size)
    : d_free(Point::Ones(size)), d_matrix(size, size), d_padded(size, 2)
{
}

void Curvature::reset(Index count, double first_value, double other_value)
{
    d_matrix.set_zero();
    for (Index i = 0; i < d_free.size(); ++i)
        d_matrix(i, i) = i < count ? first_value : other_value;
    d_is_known = true;
}

/// With this variable held, the others' inverse Hessian is the Schur complement of D_ii.
void Curvature::hold(Index i)
{
    if (d_free[i] == 0)
        return;
    d_free[i] = 0;
    auto own = column(d_padded, 0);
    own = column(d_matrix, i);
    for (Index col = 0; col < own.size(); ++col) {
        if (own[col] != 0)
            column(d_matrix, col) -= own * (own[col] / own[i]);
        d_matrix(i, col) = 0;
    }
    column(d_matrix, i).setZero();
    d_matrix(i, i) = own[i];
}

void Curvature::multiply(const Point& vector, Point& product)
{
    vectorised([&] {
        weigh_columns(d_padded.lanes(0), d_matrix.lanes(0), d_matrix.blocks(), vector.size(),
                      vector.data());
    });
    product = column(d_padded, 0);
}

void Curvature::scale(double factor)
{
    for (Index col = 0; col < d_free.size(); ++col)
        column(d_matrix, col) *= factor;
}

void Curvature::subtract_symmetric(const Point& a, const Point& b)
{
    column(d_padded, 0) = a;
    column(d_padded, 1) = b;
    vectorised([&] {
        const Index size = a.size(), blocks = d_matrix.blocks();
        for (Index block = 0; block < blocks; ++block) {
            const Lanes a_part = d_padded.lanes(0)[block], b_part = d_padded.lanes(1)[block];
            Lanes* row = d_matrix.lanes(0) + block;
            for (Index col = 0; col < size; ++col)
                if (d_free[col] != 0)
                    row[col * blocks] -= a_part * b[col] + b_part * a[col];
        }
    });
}

} // namespace gr::bscreader::solver
