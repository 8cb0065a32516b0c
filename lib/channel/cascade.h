// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/whitener.h"

namespace gr::bscreader {

/// Each tag's cascade as backward * forward^T. Only that product is observable, so a backward
/// vector has unit norm and a real, positive first entry.
struct TagChannels {
    ComplexMatrix forward, backward; ///< N by M
    Eigen::VectorXd quality_db;      ///< the estimate's energy over that of its expected error
    std::vector<uint8_t> present;
};

/// Splits cascades into their likeliest rank-one factors. Only its first call allocates.
///
/// With y_j the response to beam j, it finds the vector b and the gains g_j that minimise
/// sum_j r_j^T W_j r_j over the parts of r_j = y_j - g_j b. Given b the gains have a closed form,
/// so Gauss-Newton steps move b alone (variable projection).
class CascadeSplitter {
public:
    explicit CascadeSplitter(size_t num_antennas);

    /// Takes M cascades, N by N each and stacked by rows. The error of tag k under sounding beam w
    /// has covariance error_scale[k] * noise(w).
    void split(const ComplexMatrix& cascades, const Whitener& noise,
               const Eigen::VectorXd& error_scale, TagChannels& channels);

private:
    double fit(const Whitener& noise);
    void find_dominant_direction(const Whitener& noise);
    double fit_gains(const Whitener& noise);
    bool find_step(const Whitener& noise);

    // A row per beam: y_j, W_j y_j, W_j b and W_j (j b).
    ComplexMatrix d_responses, d_weighted, d_along, d_across;
    std::vector<Eigen::Matrix2d> d_gain_covariances;
    ComplexMatrix d_white;
    Eigen::VectorXcd d_backward, d_previous, d_quadrature, d_step, d_gains;
    RealMatrix d_normal;
    Cholesky<double> d_factors;
};

} // namespace gr::bscreader
