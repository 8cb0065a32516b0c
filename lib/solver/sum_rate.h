// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/ascent.h"

namespace gr::bscreader::solver {

/// The sum rate J under MMSE combining, in nats, and its gradient, from one M x M factorisation:
///
///     f = v / |v|,    p_k = s_k^2 |a_k^T f|^2,    Z = (B^H B + diag(1 / p))^-1
///     J = sum_k log(p_k / Z_kk)
///     dJ / dp_j = (1 - sum_k |Z_kj|^2 / (p_j Z_kk)) / p_j.
///
/// Z_kk / p_k is tag k's mean square error, which equals 1 / (1 + SINR_k), so no combiner is
/// formed. The leakage noise q = Q f joins as one more column of B, with p = 1, that earns no rate.
/// Full power is always best, so the length of v does not matter.
class SumRate final : public SmoothObjective {
public:
    explicit SumRate(const ScaledProblem& problem);

    double operator()(const Point& point, Point& gradient) override;

private:
    bool factorise();
    void factorise_by_rotations();
    void invert();
    void add_leakage_gradient(Eigen::Map<Eigen::VectorXcd>& by_f);

    const ScaledProblem& d_problem;
    const Eigen::Index d_size; ///< M, or M + 1 with leakage noise.
    Eigen::MatrixXcd d_b;      ///< B, or [B q].
    Eigen::MatrixXcd d_gram;   ///< B^H B. Only its lower triangle is kept up to date.
    /// L L^H = Z^-1. L is kept transposed, so that every inner loop runs down a column.
    Eigen::MatrixXcd d_l, d_l_inverse, d_z;
    Eigen::VectorXcd d_f;
    Eigen::VectorXcd d_incident; ///< a_k^T f
    Eigen::VectorXcd d_weights, d_by_q;
    /// 1 / p_k, 1 / L_kk and 1 / Z_kk.
    Eigen::VectorXd d_inverse_p, d_inverse_pivot, d_inverse_z;
};

} // namespace gr::bscreader::solver
