// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/sum_rate.h"
#include "solver/cholesky_update.h"

namespace gr::bscreader::solver {
namespace {

using Eigen::Index;

// Keeps 1 / p finite for a tag in a null of the beam.
constexpr double snr_floor = 1e-30;
// Under this SNR, dJ / dp is only rounding error.
constexpr double least_resolved_snr = 1e-14;
// A Cholesky pivot that is a smaller share of its diagonal entry has too few correct digits.
constexpr double least_pivot_share = 1e-7;

// At these sizes plain loops are several times faster than Eigen's dynamic kernels.
inline cf64 dot(const cf64* a, const cf64* b, Index count)
{
    double re = 0, im = 0;
    for (Index i = 0; i < count; ++i) {
        re += a[i].real() * b[i].real() - a[i].imag() * b[i].imag();
        im += a[i].real() * b[i].imag() + a[i].imag() * b[i].real();
    }
    return {re, im};
}

inline cf64 conjugate_dot(const cf64* conjugated, const cf64* b, Index count)
{
    double re = 0, im = 0;
    for (Index i = 0; i < count; ++i) {
        re += conjugated[i].real() * b[i].real() + conjugated[i].imag() * b[i].imag();
        im += conjugated[i].real() * b[i].imag() - conjugated[i].imag() * b[i].real();
    }
    return {re, im};
}

} // namespace

SumRate::SumRate(const ScaledProblem& problem)
    : d_problem(problem), d_size(problem.num_tags() + problem.has_leakage()),
      d_b(Eigen::MatrixXcd::Zero(problem.backward.rows(), d_size)), d_l(d_size, d_size),
      d_l_inverse(d_size, d_size), d_z(d_size, d_size), d_f(problem.num_transmitters()),
      d_incident(problem.num_tags()), d_inverse_p(Eigen::VectorXd::Ones(d_size)),
      d_inverse_pivot(d_size), d_inverse_z(problem.num_tags())
{
    d_b.leftCols(problem.num_tags()) = problem.backward;
    d_gram = d_b.adjoint().lazyProduct(d_b);
}

/// The Cholesky factor L of B^H B + diag(1 / p). Returns false if a pivot is too inaccurate.
bool SumRate::factorise()
{
    for (Index i = 0; i < d_size; ++i) {
        cf64* row = &d_l(0, i);
        const double diagonal = d_gram(i, i).real() + d_inverse_p[i];
        double pivot = diagonal;
        for (Index j = 0; j < i; ++j) {
            row[j] = (d_gram(i, j) - conjugate_dot(&d_l(0, j), row, j)) * d_inverse_pivot[j];
            pivot -= std::norm(row[j]);
        }
        if (pivot < least_pivot_share * diagonal)
            return false;
        d_inverse_pivot[i] = 1 / std::sqrt(pivot);
    }
    return true;
}

/// The same L, from diag(1 / p) by a rank-one update for each row of B. It is slower, but stays
/// accurate for strong tags with nearly dependent channels, where rounding in B^H B exceeds 1 / p.
void SumRate::factorise_by_rotations()
{
    Eigen::MatrixXcd lower = d_inverse_p.cwiseSqrt().cast<cf64>().asDiagonal();
    Eigen::VectorXcd v(d_size);
    for (Index antenna = 0; antenna < d_b.rows(); ++antenna) {
        v = d_b.row(antenna).adjoint();
        add_outer_product(lower, v);
    }
    d_l = lower.transpose();
    d_inverse_pivot = lower.diagonal().real().cwiseInverse();
}

/// Z = L^-H L^-1.
void SumRate::invert()
{
    for (Index i = 0; i < d_size; ++i) {
        d_l_inverse(i, i) = d_inverse_pivot[i];
        for (Index j = 0; j < i; ++j)
            d_l_inverse(i, j) = -d_inverse_pivot[i] * dot(&d_l(j, i), &d_l_inverse(j, j), i - j);
    }
    for (Index i = 0; i < d_size; ++i)
        for (Index j = 0; j <= i; ++j) {
            const cf64 z = conjugate_dot(&d_l_inverse(i, i), &d_l_inverse(i, j), d_size - i);
            d_z(i, j) = z;
            d_z(j, i) = std::conj(z);
        }
}

/// dJ / dq* is the last column of [B q] Z diag(1 / Z_kk) Z, where the diagonal is 0 for q itself.
/// This adds Q^H dJ / dq* to dJ / df*.
void SumRate::add_leakage_gradient(Eigen::Map<Eigen::VectorXcd>& by_f)
{
    const Index num_tags = d_problem.num_tags();
    d_weights.setZero(d_size);
    for (Index tag = 0; tag < num_tags; ++tag)
        d_weights += d_z.col(tag) * (d_z(tag, num_tags) * d_inverse_z[tag]);
    d_by_q = d_b.lazyProduct(d_weights);
    by_f += d_problem.leakage.adjoint().lazyProduct(d_by_q);
}

double SumRate::operator()(const Point& point, Point& gradient)
{
    const Index num_tags = d_problem.num_tags(), num_transmitters = d_problem.num_transmitters();
    const double* s = point.data() + 2 * num_transmitters;
    const double inverse_length = 1 / point.head(2 * num_transmitters).norm();
    d_f = beam_of(point, num_transmitters) * inverse_length;
    for (Index tag = 0; tag < num_tags; ++tag) {
        d_incident[tag] = dot(&d_problem.forward(0, tag), d_f.data(), num_transmitters);
        d_inverse_p[tag] = 1 / (std::norm(s[tag] * d_incident[tag]) + snr_floor);
    }
    if (d_problem.has_leakage()) {
        d_b.col(num_tags) = d_problem.leakage.lazyProduct(d_f);
        for (Index j = 0; j < d_size; ++j)
            d_gram(num_tags, j) = d_b.col(num_tags).dot(d_b.col(j));
    }
    if (!factorise())
        factorise_by_rotations();
    invert();

    // Multiplying the errors first saves logarithms. The product is emptied before it underflows.
    double rate = 0, product = 1;
    for (Index tag = 0; tag < num_tags; ++tag) {
        d_inverse_z[tag] = 1 / d_z(tag, tag).real();
        product *= d_z(tag, tag).real() * d_inverse_p[tag];
        if (product < 1e-200 || tag == num_tags - 1) {
            rate -= std::log(product);
            product = 1;
        }
    }

    // by_p is dJ / dp_k, and by_f is dJ / df* = sum_k (dJ / dp_k) s_k^2 (a_k^T f) a_k*.
    gradient.setZero(point.size());
    auto by_f = beam_of(gradient, num_transmitters);
    for (Index tag = 0; tag < num_tags; ++tag) {
        if (d_inverse_p[tag] * least_resolved_snr > 1)
            continue;
        double loss = 0;
        for (Index other = 0; other < num_tags; ++other)
            loss += std::norm(d_z(other, tag)) * d_inverse_z[other];
        const double by_p = (1 - loss * d_inverse_p[tag]) * d_inverse_p[tag];
        gradient[2 * num_transmitters + tag] = 2 * by_p * s[tag] * std::norm(d_incident[tag]);
        const cf64 weight = by_p * s[tag] * s[tag] * d_incident[tag];
        for (Index antenna = 0; antenna < num_transmitters; ++antenna)
            by_f[antenna] += weight * std::conj(d_problem.forward(antenna, tag));
    }
    if (d_problem.has_leakage())
        add_leakage_gradient(by_f);
    // Through f = v / |v|, the gradient by v is 2 (by_f - (f^H by_f) f) / |v|.
    const cf64 along_f = conjugate_dot(d_f.data(), by_f.data(), num_transmitters);
    for (Index antenna = 0; antenna < num_transmitters; ++antenna)
        by_f[antenna] = 2 * inverse_length * (by_f[antenna] - along_f * d_f[antenna]);
    return rate;
}

} // namespace gr::bscreader::solver
