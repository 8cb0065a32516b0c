// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/noise_model.h"

namespace gr::bscreader {

/// Weighs a cascade's errors by the noise under each sounding beam. A plain norm would weigh
/// them alike, but under each beam one direction is far noisier than the rest.
class Whitener {
public:
    explicit Whitener(size_t num_antennas);

    /// False, and of no further use, unless the model is N by N, finite and positive definite.
    bool assign(const NoiseModel& noise);

    Eigen::Index num_antennas() const { return d_beams.rows(); }

    /// The cascade's response to each beam, in units in which the floor is white.
    void whiten(const Eigen::Ref<const ComplexMatrix>& cascade, ComplexMatrix& white) const;
    /// The second half of that, for a cascade that is already times beams().
    void whiten_responses(ComplexMatrix& responses) const { d_floor.whiten(responses); }
    const ComplexMatrix& root() const { return d_floor.lower(); }
    const ComplexMatrix& beams() const { return d_beams; }

    /// In those units, beam j's weight matrix is I - u_j u_j^H, and this returns the u_j as
    /// columns: u_j = q_j / sqrt(1 + |q_j|^2), where q_j = R^-1/2 Q w_j is the phase noise.
    const ComplexMatrix& phase_directions() const { return d_phase_directions; }

    /// sum_j y_j^H (I - u_j u_j^H) y_j over the columns y_j of a whitened cascade. For the noise
    /// itself this is N^2 on average.
    double energy(const ComplexMatrix& white) const;

private:
    ComplexMatrix d_beams, d_phase_directions;
    Cholesky d_floor;
};

/// Each tag's cascade as backward * forward^T. Only that product is observable, so a backward
/// vector has unit norm and a real, positive first entry.
struct TagChannels {
    ComplexMatrix forward, backward; ///< N by M
    Eigen::VectorXd quality_db;      ///< the estimate's energy over that of its expected error
    std::vector<uint8_t> present;
};

/// Splits cascades into their likeliest rank-one factors. Only its first call allocates.
///
/// With y_j the whitened response to beam j, it finds the unit vector b and the gains g_j that
/// minimise sum_j (y_j - g_j b)^H (I - u_j u_j^H) (y_j - g_j b), by alternating least squares.
class CascadeSplitter {
public:
    explicit CascadeSplitter(size_t num_antennas) : d_factors(num_antennas) {}

    /// Takes M cascades, N by N each and stacked by rows. The error of tag k under sounding beam w
    /// has covariance error_scale[k] * noise(w).
    void split(const ComplexMatrix& cascades, const Whitener& noise,
               const Eigen::VectorXd& error_scale, TagChannels& channels);

private:
    double fit(const ComplexMatrix& u);
    void find_dominant_direction();
    double fit_gains(const ComplexMatrix& u);
    void fit_backward(const ComplexMatrix& u);

    ComplexMatrix d_weighted, d_normal;
    Eigen::VectorXcd d_backward, d_gains;
    Cholesky d_factors;
};

} // namespace gr::bscreader
