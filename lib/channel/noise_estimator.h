// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/cholesky.h"
#include "channel/noise_model.h"
#include <vector>

namespace gr::bscreader {

/// Fits a NoiseModel to the noise seen under each sounding beam. It is not told which chains share
/// an oscillator. It starts afresh when the noise has plainly changed.
///
/// Phi is a sum of s_g u_g u_g^T over candidate oscillators g, where u_g marks the chains that g
/// would drive. With S_j the sample covariance under beam j and C_j = R + V_j Phi V_j^T the
/// model's, the likelihood is greatest where, for every g that exists,
///     sum_j v^T C_j^-1 S_j C_j^-1 v = sum_j v^T C_j^-1 v,   with v = V_j u_g.
/// Each round multiplies s_g by the ratio of the two sides (MacKay's update), which takes the
/// candidates that do not exist towards zero, and moves R by a lengthened step of
/// expectation-maximisation.
class NoiseEstimator {
public:
    /// `samples_per_sounding` counts the noise vectors behind one sounding's sample covariances.
    NoiseEstimator(size_t num_antennas, size_t samples_per_sounding);

    /// `scatter[j]` is one sounding's S_j, 2N by 2N, under a beam of norm `beam_norm`. Returns
    /// whether the model was fitted again, which happens less often once it has settled.
    bool update(const std::vector<RealMatrix>& scatter, const ComplexMatrix& leakage,
                double beam_norm);

    const NoiseModel& model() const { return d_model; }
    const CircularNoise& circular() const { return d_circular; }

    /// C_j^-1 for each sounding beam, as the last fit left it.
    const std::vector<RealMatrix>& precisions() const { return d_precisions; }

private:
    struct Oscillator {
        std::vector<Eigen::Index> chains; ///< as Phi numbers them
        double variance = 0;
    };
    static std::vector<Oscillator> candidates(Eigen::Index num_antennas);

    bool has_changed(const std::vector<RealMatrix>& scatter) const;
    bool floor_has_fallen(const std::vector<RealMatrix>& scatter);
    void set_leakage(const ComplexMatrix& leakage);
    void fit_afresh();
    void refit();
    void compute_precisions();
    void move_floor();
    void summarise();

    const ComplexMatrix d_beams;
    const double d_samples_per_sounding;
    std::vector<Oscillator> d_oscillators;                 // the first drives all chains alike
    std::vector<RealMatrix> d_scatter, d_previous_scatter; // per beam: S, and S before a restart
    std::vector<RealMatrix> d_responses, d_precisions;     // per beam: V^T and C^-1
    NoiseModel d_model;
    CircularNoise d_circular;
    double d_beam_norm = 1;
    size_t d_soundings = 0;
    bool d_has_leakage = false, d_provisional = false;
    // Scratch, kept so that an update allocates nothing.
    RealMatrix d_floor, d_covariance, d_product, d_weighted, d_observed, d_expected,
        d_floor_observed, d_floor_expected;
    ComplexMatrix d_complex, d_step;
    Eigen::VectorXcd d_beam;
    Cholesky<double> d_factors;
};

} // namespace gr::bscreader
