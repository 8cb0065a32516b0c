// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/scaled_problem.h"

namespace gr::bscreader::solver {

/// What reaches the antennas at one operating point of a ScaledProblem.
struct Sources {
    Eigen::VectorXd p;  ///< The SNR that each of the M tags would have alone.
    Eigen::VectorXcd e; ///< e_k = a_k^T f / |a_k^T f|. Only an I/Q tag's entry is used.
    /// The noise that follows the beam, as columns of N entries. The first `num_circular` are
    /// leakage noise Q f, which is circular. The rest are phase noise Q_s f, which is real.
    Eigen::MatrixXcd q;
    Eigen::Index num_circular = 0;
};

/// MMSE combiners for the I/Q tags. Each vector of N complex numbers is read as 2 N real ones, so
/// that Re(g^H y) is an inner product. A source with the channel u adds to twice the covariance
///
///     2 u u^T if its signal is real,    u u^T + (j u)(j u)^T if it is circular.
///
/// With C_k = I plus those terms for the noise q and the interferers u_i = sqrt(p_i) e_i b_i,
///
///     g_k = C_k^-1 e_k b_k,    SINR_k = p_k Re(g_k^H e_k b_k).
class IqCombining {
public:
    /// Both arguments must outlive this object.
    IqCombining(const ScaledProblem& problem, const Sources& sources);

    /// Writes the I/Q tags' columns of G, N x M. It is accurate at any SNR.
    void solve(const Order& order, Eigen::MatrixXcd& g);

private:
    void set_columns();
    void add_columns(Eigen::MatrixXd& lower, Eigen::Index first, Eigen::Index last);

    const ScaledProblem& d_problem;
    const Sources& d_sources;
    /// The vectors whose outer products make up C, tag after tag and then the noise.
    Eigen::MatrixXcd d_columns;
    /// Tag k's columns begin at entry k, and the noise's at entry M.
    std::vector<Eigen::Index> d_first_column;
    std::vector<Eigen::MatrixXd> d_factors;
    Eigen::VectorXd d_column;
};

} // namespace gr::bscreader::solver
