// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/linear_iq.h"
#include "kernels/simd.h"
#include <utility>

namespace gr::bscreader::solver {
namespace {

// Forming C loses as many digits as its trace has.
constexpr double largest_trace = 1e8;

} // namespace

LinearIq::LinearIq(const ScaledProblem& problem)
    : d_num_iq_tags(problem.num_iq_tags),
      d_shape{2 * problem.backward.rows(), 2 * problem.num_transmitters(),
              blocks_for(d_num_iq_tags)}
{
    if (d_num_iq_tags == 0)
        return;
    const Index rows = d_shape.rows, receivers = problem.backward.rows();
    const Index oscillators = problem.phase_noise.rows() / receivers;
    const Index columns =
        2 * problem.num_tags() - d_num_iq_tags + 2 * problem.has_leakage() + oscillators;
    d_maps = {rows, columns * d_shape.inputs};
    d_transposed_maps = {d_shape.inputs, columns * rows};
    d_unscaled = d_u = d_by_u = {rows, columns};
    d_factor = {rows, rows};
    d_y = {rows, d_num_iq_tags};
    d_u_rows = d_y_rows = {d_num_iq_tags, rows};
    d_sinr = d_by_sinr = {d_num_iq_tags, 1};
    d_shares = {d_num_iq_tags, columns};
    d_by_f = d_column_by_f = {d_shape.inputs, 1};
    d_amplitudes.resize(columns);
    d_inverse_d.resize(rows);

    const auto cascade = [&](Index tag) -> Eigen::MatrixXcd {
        return problem.backward.col(tag).lazyProduct(problem.forward.col(tag).transpose());
    };
    const auto add_circular = [&](const Eigen::MatrixXcd& map, Index tag) {
        add_column(map, 1, tag);
        add_column(map, cf64(0, 1), tag);
    };
    for (Index tag = 0; tag < problem.num_tags(); ++tag)
        if (problem.is_iq(tag))
            add_column(cascade(tag), M_SQRT2, tag);
    for (Index tag = 0; tag < problem.num_tags(); ++tag)
        if (!problem.is_iq(tag))
            add_circular(cascade(tag), tag);
    if (problem.has_leakage())
        add_circular(problem.leakage, no_tag);
    for (Index source = 0; source < oscillators; ++source)
        add_column(problem.phase_noise.middleRows(source * receivers, receivers), M_SQRT2, no_tag);
}

/// K_c is the real form of `factor` times `map`.
void LinearIq::add_column(const Eigen::Ref<const Eigen::MatrixXcd>& map, cf64 factor, Index tag)
{
    const Index column = Index(d_tags.size());
    d_tags.push_back(tag);
    const auto set = [&](Index row, Index input, double value) {
        d_maps(row, column * d_shape.inputs + input) = value;
        d_transposed_maps(input, column * d_shape.rows + row) = value;
    };
    for (Index col = 0; col < map.cols(); ++col)
        for (Index row = 0; row < map.rows(); ++row) {
            const cf64 entry = factor * map(row, col);
            set(2 * row, 2 * col, entry.real());
            set(2 * row + 1, 2 * col, entry.imag());
            set(2 * row, 2 * col + 1, -entry.imag());
            set(2 * row + 1, 2 * col + 1, entry.real());
        }
}

/// Calls `work(shape)`. For two and four antennas the shape is a constant, so the loops unroll.
template <typename Work>
auto LinearIq::with_shape(Work work) const
{
    const bool is_usual = d_shape.rows == d_shape.inputs && d_shape.tag_lanes == 1;
    if (is_usual && d_shape.rows == 4)
        return vectorised([&] { return work(Shape{4, 4, 1}); });
    if (is_usual && d_shape.rows == 8)
        return vectorised([&] { return work(Shape{8, 8, 1}); });
    return vectorised([&] { return work(d_shape); });
}

/// Sets the u_c and C. Returns whether C keeps enough digits.
bool LinearIq::set_covariance(Shape shape, const double* f, const double* s)
{
    const Index blocks = blocks_for(shape.rows), columns = Index(d_tags.size());
    const Lanes* maps = d_maps.lanes(0);
    Lanes *unscaled = d_unscaled.lanes(0), *u = d_u.lanes(0), trace{};
    for (Index c = 0; c < columns; ++c) {
        const double amplitude = d_amplitudes[c] = d_tags[c] == no_tag ? 1 : s[d_tags[c]];
        weigh_columns(unscaled + c * blocks, maps + c * shape.inputs * blocks, blocks, shape.inputs,
                      f);
        for (Index i = c * blocks; i < (c + 1) * blocks; ++i) {
            u[i] = unscaled[i] * amplitude;
            trace += u[i] * u[i];
        }
    }
    if (!(trace.sum() <= largest_trace))
        return false;
    for (Index row = 0; row < shape.rows; ++row)
        weigh_columns(d_factor.lanes(0) + row * blocks, u, blocks, columns, d_u.numbers(0) + row,
                      blocks * Lanes::count);
    return true;
}

/// The I of C is added to each pivot as it is read.
void LinearIq::factorise(Shape shape)
{
    const Index blocks = blocks_for(shape.rows), stride = blocks * Lanes::count;
    Lanes* lanes = d_factor.lanes(0);
    const double* c = d_factor.numbers(0);
#pragma GCC unroll 8
    for (Index i = 0; i < shape.rows; ++i) {
        const double inverse = d_inverse_d[i] = 1 / (1 + c[i * stride + i]);
#pragma GCC unroll 8
        for (Index col = i + 1; col < shape.rows; ++col) {
            const double share = c[i * stride + col] * inverse;
            for (Index block = col / Lanes::count; block < blocks; ++block)
                lanes[col * blocks + block] -= lanes[i * blocks + block] * share;
        }
        for (Index block = i / Lanes::count; block < blocks; ++block)
            lanes[i * blocks + block] = lanes[i * blocks + block] * inverse;
    }
}

/// Sets the y_k and the SINRs, by substitution through L, D and L^T.
void LinearIq::set_combiners(Shape shape)
{
    const Index rows = shape.rows, stride = blocks_for(rows) * Lanes::count, step = shape.tag_lanes;
    const double* l = d_factor.numbers(0);
    for (Index block = 0; block < step; ++block) {
        const Lanes* u = d_u_rows.lanes(0) + block;
        Lanes *y = d_y_rows.lanes(0) + block, share{};
#pragma GCC unroll 8
        for (Index row = 0; row < rows; ++row) {
            Lanes rest = u[row * step];
#pragma GCC unroll 8
            for (Index col = 0; col < row; ++col)
                rest -= y[col * step] * l[col * stride + row];
            y[row * step] = rest;
            share += rest * rest * d_inverse_d[row];
        }
        const Lanes scale = Lanes::all(1) / (Lanes::all(1) - share);
        d_sinr.lanes(0)[block] = share * scale * 0.5;
#pragma GCC unroll 8
        for (Index col = rows - 1; col >= 0; --col) {
            Lanes rest = y[col * step] * scale * d_inverse_d[col];
#pragma GCC unroll 8
            for (Index row = rows - 1; row > col; --row)
                rest -= y[row * step] * l[col * stride + row];
            y[col * step] = rest;
        }
    }
}

bool LinearIq::solve(const Eigen::VectorXcd& f, const double* s, Eigen::VectorXd& sinr)
{
    return d_num_iq_tags > 0 && with_shape([&](Shape shape) {
               if (!set_covariance(shape, reinterpret_cast<const double*>(f.data()), s))
                   return false;
               for (Index k = 0; k < d_num_iq_tags; ++k)
                   for (Index row = 0; row < shape.rows; ++row)
                       d_u_rows(k, row) = d_u(row, k);
               factorise(shape);
               set_combiners(shape);
               for (Index k = 0; k < d_num_iq_tags; ++k)
                   sinr[d_tags[k]] = std::max(0.0, d_sinr(k, 0));
               return true;
           });
}

/// dJ / du_c is the sum of the y_k, each times its share: dJ / dSINR_k in the tag's own column, and
/// -y_k^T u_c times that in any other.
void LinearIq::differentiate_by_columns(Shape shape)
{
    const Index blocks = blocks_for(shape.rows), columns = Index(d_tags.size());
    for (Index k = 0; k < d_num_iq_tags; ++k)
        for (Index row = 0; row < shape.rows; ++row)
            d_y(row, k) = d_y_rows(k, row);
    for (Index c = 0; c < columns; ++c) {
        Lanes* shares = d_shares.lanes(c);
        weigh_columns(shares, d_y_rows.lanes(0), shape.tag_lanes, shape.rows, d_u.numbers(c));
        for (Index block = 0; block < shape.tag_lanes; ++block)
            shares[block] = shares[block] * d_by_sinr.lanes(0)[block] * -1;
    }
    for (Index k = 0; k < d_num_iq_tags; ++k)
        d_shares(k, k) = d_by_sinr(k, 0);
    for (Index c = 0; c < columns; ++c)
        weigh_columns(d_by_u.lanes(c), d_y.lanes(0), blocks, d_num_iq_tags, d_shares.numbers(c));
}

///     dJ / ds_c = (dJ / du_c)^T K_c f,    dJ / df* = sum_c s_c K_c^T (dJ / du_c) / 2
void LinearIq::differentiate_by_point(Shape shape, double* gradient)
{
    const Index blocks = blocks_for(shape.rows), input_blocks = blocks_for(shape.inputs);
    Lanes *by_f = d_by_f.lanes(0), *part = d_column_by_f.lanes(0);
    std::fill_n(by_f, input_blocks, Lanes{});
    for (Index c = 0; c < Index(d_tags.size()); ++c) {
        weigh_columns(part, d_transposed_maps.lanes(c * shape.rows), input_blocks, shape.rows,
                      d_by_u.numbers(c));
        for (Index block = 0; block < input_blocks; ++block)
            by_f[block] += part[block] * d_amplitudes[c];
        if (d_tags[c] == no_tag)
            continue;
        Lanes by_s{};
        for (Index block = 0; block < blocks; ++block)
            by_s += d_by_u.lanes(c)[block] * d_unscaled.lanes(c)[block];
        gradient[shape.inputs + d_tags[c]] += by_s.sum();
    }
    for (Index input = 0; input < shape.inputs; ++input)
        gradient[input] += 0.5 * d_by_f(input, 0);
}

void LinearIq::add_gradient(Eigen::VectorXd& by_sinr, Point& gradient)
{
    for (Index k = 0; k < d_num_iq_tags; ++k)
        d_by_sinr(k, 0) = std::exchange(by_sinr[d_tags[k]], 0);
    with_shape([&](Shape shape) {
        differentiate_by_columns(shape);
        differentiate_by_point(shape, gradient.data());
    });
}

} // namespace gr::bscreader::solver
