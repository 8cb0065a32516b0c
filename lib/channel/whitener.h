// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/cholesky.h"
#include <vector>

namespace gr::bscreader {

/// Weighs a cascade's errors by the noise under each sounding beam. A plain norm would weigh
/// them alike, but under each beam the directions of the phase noise are far noisier than the rest.
class Whitener {
public:
    explicit Whitener(size_t num_antennas);

    /// Takes the floor R and, for each beam, the inverse covariance of the noise's parts. False,
    /// and of no further use, unless they are finite and positive definite.
    bool assign(const ComplexMatrix& floor, const std::vector<RealMatrix>& precisions);
    /// The same from the floor and the sources that phase_noise_sources() describes, with the
    /// shapes checked too. This one allocates.
    bool assign(const ComplexMatrix& floor, const ComplexMatrix& sources);

    Eigen::Index num_antennas() const { return d_beams.rows(); }
    const ComplexMatrix& beams() const { return d_beams; }
    const Cholesky<cf64>& floor() const { return d_floor; }

    /// Row j becomes the cascade's response to beam j.
    void respond(const Eigen::Ref<const ComplexMatrix>& cascade, ComplexMatrix& responses) const
    {
        responses = d_beams.transpose().lazyProduct(cascade.transpose());
    }

    /// W_j, half the inverse covariance of the parts of the noise under beam j.
    const RealMatrix& weights(Eigen::Index beam) const { return d_weights[beam]; }

    /// sum_j x_j^T W_j y_j over the rows x_j and y_j of two sets of responses.
    double product(const ComplexMatrix& first, const ComplexMatrix& second) const;
    /// Their product with themselves. For the noise itself this is N^2 on average.
    double energy(const ComplexMatrix& responses) const;

private:
    ComplexMatrix d_beams;
    std::vector<RealMatrix> d_weights;
    Cholesky<cf64> d_floor;
};

} // namespace gr::bscreader
