// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/iq_combining.h"
#include <functional>

namespace gr::bscreader::solver {

/// MMSE combiners for a ScaledProblem, with or without cancellation (the paper's Lemma 3):
///
///     C_k = I + sum_j q_j q_j^H + sum_{i in I_k} p_i b_i b_i^H
///     g_k = C_k^-1 b_k,    SINR_k = p_k b_k^H g_k.
///
/// C_k, N x N, is the covariance of tag k's noise and interferers. Only its Cholesky factor is
/// formed, by rank-one updates, which keeps g_k accurate at any SNR.
/// I/Q tags count as interferers here, and get their own combiners from IqCombining.
/// Set the Sources, then solve.
class MmseCombining : public Sources {
public:
    explicit MmseCombining(const ScaledProblem& problem);
    MmseCombining(const MmseCombining&) = delete;

    /// Sets e from the M values a_k^T f.
    void set_phases(const Eigen::VectorXcd& incident);

    /// Sets q from the beams f_j, which are the columns of a matrix with T rows.
    void set_noise(const Eigen::Ref<const Eigen::MatrixXcd>& beams);

    /// G = [g_1 ... g_M], N x M, not normalised. It is valid until the next call.
    const Eigen::MatrixXcd& solve(const Order& order);

    /// The same, but it leaves the I/Q tags' columns as they were.
    const Eigen::MatrixXcd& solve_complex_tags(const Order& order);

    /// SINR_k / p_k when the tag was last solved for.
    double gain(Eigen::Index tag) const;

    /// The order of `best_sinr_first` for these Sources.
    Order best_first();

private:
    void add_interferers(Eigen::MatrixXcd& lower, Eigen::Index first, Eigen::Index last);

    const ScaledProblem& d_problem;
    IqCombining d_iq;
    std::vector<Eigen::MatrixXcd> d_factors;
    Eigen::MatrixXcd d_g;
    Eigen::VectorXcd d_column;
};

/// The decoding order that takes the tag with the best SINR at each step (as V-BLAST does). It
/// maximises the smallest SINR. `sinrs_of` gives the M SINRs under a linear receiver, for the tags'
/// `strengths` with those of the decoded tags set to 0.
Order best_sinr_first(Eigen::VectorXd strengths,
                      const std::function<Eigen::VectorXd(const Eigen::VectorXd&)>& sinrs_of);

/// Entry k is tag k's place in the order.
std::vector<size_t> places_in(const Order& order);

/// Whether `source` is in I_k for k = `tag`: it is still in the samples when that tag is decoded.
inline bool interferes(const std::vector<size_t>& places, Eigen::Index source, Eigen::Index tag)
{
    return places.empty() ? source != tag : places[source] > places[tag];
}

} // namespace gr::bscreader::solver
