// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/scaled_problem.h"

namespace gr::bscreader::solver {

/// MMSE combiners for a ScaledProblem, with or without cancellation (the paper's Lemma 3):
///
///     C_k = I + sum_j q_j q_j^H + sum_{i in I_k} p_i b_i b_i^H
///     g_k = C_k^-1 b_k,    SINR_k = p_k b_k^H g_k.
///
/// C_k, N x N, is the covariance of tag k's noise and interferers. Only its Cholesky factor is
/// formed, by rank-one updates, which keeps g_k accurate at any SNR. Set `p` and `q`, then solve.
class MmseCombining {
public:
    explicit MmseCombining(const Eigen::MatrixXcd& backward);

    /// G = [g_1 ... g_M], N x M, not normalised. It is valid until the next call.
    const Eigen::MatrixXcd& solve(const Order& order);

    /// The decoding order that takes the tag with the best SINR at each step (as V-BLAST does). It
    /// maximises the smallest SINR.
    Order best_first();

    const Eigen::MatrixXcd& b; ///< The backward channels, N x M.
    Eigen::VectorXd p;         ///< The SNR that each of the M tags would have alone.
    Eigen::MatrixXcd q;        ///< The leakage noise Q f_j of each beam, as columns of N entries.

private:
    void add_interferers(Eigen::MatrixXcd& lower, Eigen::Index first, Eigen::Index last);
    void solve_tag(const Eigen::MatrixXcd& lower, Eigen::Index tag);
    void solve_range(size_t depth, Eigen::Index first, Eigen::Index last);

    /// A Cholesky factor for each depth of solve_range.
    std::vector<Eigen::MatrixXcd> d_factors;
    Eigen::MatrixXcd d_g;
    Eigen::VectorXcd d_column;
};

/// Entry k is tag k's place in the order.
std::vector<size_t> places_in(const Order& order);

/// Whether `source` is in I_k for k = `tag`: it is still in the samples when that tag is decoded.
inline bool interferes(const std::vector<size_t>& places, Eigen::Index source, Eigen::Index tag)
{
    return places.empty() ? source != tag : places[source] > places[tag];
}

} // namespace gr::bscreader::solver
