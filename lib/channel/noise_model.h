// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/cholesky.h"
#include <vector>

namespace gr::bscreader {

/// The covariance of the noise that is left after cancellation under a beam f: R + (Q f)(Q f)^H.
/// R is `floor`. The second term is phase noise of variance s^2 on the leakage L f, so Q, which is
/// `leakage_noise`, is s L.
struct NoiseModel {
    ComplexMatrix floor, leakage_noise;
};

/// Fits a NoiseModel to the noise seen under each sounding beam, by expectation-maximisation,
/// with a memory of about ten frames. It starts afresh when the noise has plainly changed.
///
/// Model: under beam w_j a noise vector is v = theta l + n, with l = L w_j, theta ~ CN(0, s^2) and
/// n ~ CN(0, R). With z = R^-1 l, theta given v has the posterior variance s^2 / (1 + s^2 l^H z),
/// and z^H v times that as its mean. Each round then sets s^2 = E|theta|^2 and
/// R = E (v - theta l)(v - theta l)^H.
class NoiseEstimator {
public:
    /// `samples_per_frame` counts the noise vectors behind one frame's scatter matrices.
    NoiseEstimator(size_t num_antennas, size_t samples_per_frame);

    /// `scatter[j]` is the sample covariance under beam j, and `leakage` the N by N estimate.
    void update(const std::vector<ComplexMatrix>& scatter, const ComplexMatrix& leakage);
    const NoiseModel& model() const { return d_model; }

private:
    struct Fit {
        ComplexMatrix floor;
        double phase_variance = 0;
    };
    /// One round from d_fit to d_refit.
    void refit(const std::vector<ComplexMatrix>& scatter);
    void fit_afresh(const std::vector<ComplexMatrix>& scatter);
    bool has_changed();

    const ComplexMatrix d_beams;
    const double d_samples_per_frame;
    Fit d_fit, d_refit;
    NoiseModel d_model;
    size_t d_frames = 0;
    // Scratch, kept so that an update allocates nothing.
    ComplexMatrix d_mean_scatter, d_leakage_per_beam, d_whitened;
    Eigen::VectorXcd d_cross;
    Cholesky d_factors, d_refit_factors;
};

} // namespace gr::bscreader
