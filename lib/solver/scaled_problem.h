// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/checks.h"
#include <bitset>

namespace gr::bscreader::solver {

/// A checked Problem in units where the noise is white, and noise and transmit power are 1. Channel
/// gains near 1e-8 and noise near 1e-17 W would otherwise defeat every tolerance of the search.
///
/// With W W^H = R, and the Problem's own values on the right:
///
///     b_k <- W^-1 b_k / |W^-1 b_k|
///     a_k <- a_k |W^-1 b_k| sqrt(power_w alpha_max)
///     Q   <- W^-1 Q sqrt(power_w),    and likewise each Q_s
///     f   <- f / sqrt(power_w),    s_k = sqrt(alpha_k / alpha_max)
///
/// Every SINR stays the same, and p_k = s_k^2 |a_k^T f|^2 is the SNR that tag k would have alone.
/// Everything that takes a ScaledProblem uses the symbols in these units.
struct ScaledProblem {
    explicit ScaledProblem(const Problem& problem);

    Eigen::Index num_tags() const { return backward.cols(); }
    Eigen::Index num_transmitters() const { return forward.rows(); }
    bool has_leakage() const { return leakage.size() != 0; }
    bool has_phase_noise() const { return phase_noise.size() != 0; }
    bool is_iq(Eigen::Index tag) const { return iq_tags[tag]; }
    /// How many of the 2 N real dimensions the tag's signal fills.
    Eigen::Index dimensions_of(Eigen::Index tag) const { return is_iq(tag) ? 1 : 2; }
    /// The tag's rate in nats.
    double rate(Eigen::Index tag, double sinr) const
    {
        return is_iq(tag) ? 0.5 * std::log1p(2 * sinr) : std::log1p(sinr);
    }

    Eigen::MatrixXcd backward;    ///< B, N x M. Unit columns, or zero for a tag with no channel.
    Eigen::MatrixXcd forward;     ///< A, T x M.
    Eigen::MatrixXcd leakage;     ///< Q, N x T, or empty.
    Eigen::MatrixXcd noise_root;  ///< W, N x N and lower triangular. Empty for white noise.
    Eigen::MatrixXcd phase_noise; ///< The Q_s, one under another: S N x T, or empty.
    std::bitset<max_tags> iq_tags;
    Eigen::Index num_iq_tags = 0;
};

} // namespace gr::bscreader::solver
