// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/checks.h"

namespace gr::bscreader::solver {

/// A checked Problem in units where the noise is white, and noise and transmit power are 1. Channel
/// gains near 1e-8 and noise near 1e-17 W would otherwise defeat every tolerance of the search.
///
/// With W W^H = R, and the Problem's own values on the right:
///
///     b_k <- W^-1 b_k / |W^-1 b_k|
///     a_k <- a_k |W^-1 b_k| sqrt(power_w alpha_max)
///     Q   <- W^-1 Q sqrt(power_w)
///     f   <- f / sqrt(power_w),    s_k = sqrt(alpha_k / alpha_max)
///
/// Every SINR stays the same, and p_k = s_k^2 |a_k^T f|^2 is the SNR that tag k would have alone.
/// Everything that takes a ScaledProblem uses the symbols in these units.
struct ScaledProblem {
    explicit ScaledProblem(const Problem& problem);

    Eigen::Index num_tags() const { return backward.cols(); }
    Eigen::Index num_transmitters() const { return forward.rows(); }
    bool has_leakage() const { return leakage.size() != 0; }

    Eigen::MatrixXcd backward;   ///< B, N x M. Unit columns, or zero for a tag with no channel.
    Eigen::MatrixXcd forward;    ///< A, T x M.
    Eigen::MatrixXcd leakage;    ///< Q, N x T, or empty.
    Eigen::MatrixXcd noise_root; ///< W, N x N and lower triangular. Empty for white noise.
};

} // namespace gr::bscreader::solver
