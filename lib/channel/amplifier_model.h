// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/cholesky.h"
#include <vector>

namespace gr::bscreader {

/// Learns from the leakage how each transmit chain's gain and phase move with its drive.
///
/// Model: for the weight f_m, chain m sends g_m(x) f_m, with x = |f_m|^2 and
///     g_m(x) = 1 + c_m (x - x_0) + d_m (x^2 - x_0^2).
/// x_0 is the drive of the sounding beams, under which L and the cascades were measured. The
/// leakage under a data beam, sum_m L_m g_m f_m, is linear in c and d, which follow by ridge
/// regression over the recent beams.
class AmplifierModel {
public:
    static constexpr size_t terms = 3;

    explicit AmplifierModel(size_t num_antennas);

    /// Takes the leakage that `beam` gave, just after `leakage` (L, row by row) was measured.
    void learn(const std::vector<cf64>& leakage, double sounding_norm, const Beam& beam,
               const std::vector<cf64>& measured);

    /// The coefficients of 1, x and x^2 in g_m(x), a row of N for each.
    const std::vector<cf64>& gain() const { return d_gain; }

private:
    std::vector<cf64> d_gain;
    ComplexMatrix d_regressors, d_normal, d_loaded;
    Eigen::VectorXcd d_error, d_correlation, d_coefficients;
    Cholesky<cf64> d_factors;
};

/// The beam that the antennas really send for `beam`, given AmplifierModel::gain().
Beam amplified(const Beam& beam, const std::vector<cf64>& gain);

/// The weights that make the antennas send a positive multiple of `beam`. Neither their norm nor
/// their largest magnitude exceeds the beam's, and what is sent is no stronger than the beam.
Beam predistorted(const Beam& beam, const std::vector<cf64>& gain);

} // namespace gr::bscreader
