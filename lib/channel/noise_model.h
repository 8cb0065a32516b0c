// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/matrix.h"

namespace gr::bscreader {

/// The noise per symbol that is left after cancellation.
///
/// Under beam f, antenna n receives exp(j psi_n) sum_m L_nm exp(j theta_m) f_m, where theta and psi
/// are the phase noise of the transmit and the receive chains. They are small, so what the
/// canceller leaves is
///     j sum_m L_nm f_m theta_m + j (L f)_n psi_n + floor noise  =  V(f) (theta, psi) + floor
///     noise.
/// The phases are real, so this noise is not circular: each oscillator fills one real dimension of
/// the 2N. The covariance of the parts is R + V(f) Phi V(f)^T.
struct NoiseModel {
    ComplexMatrix floor;   ///< R, circular: thermal noise, rounding and interference
    ComplexMatrix leakage; ///< L
    RealMatrix
        phase_covariance; ///< Phi in rad^2, 2N by 2N: the transmit chains, then the receive chains
};

/// V(f) transposed: row p is the response, in parts, to one radian of chain p's phase.
void phase_responses(const ComplexMatrix& leakage, const Eigen::Ref<const Eigen::VectorXcd>& beam,
                     RealMatrix& responses);

/// The same phase noise as independent sources: matrices Q_s, N by N and stacked by rows, such that
/// the noise is sum_s x_s Q_s f for real x_s of unit variance. Sources that no beam of unit norm
/// could raise to a hundredth of the floor are left out.
ComplexMatrix phase_noise_sources(const NoiseModel& noise);

/// The nearest model for a receiver that takes noise as circular: R' + (Q f)(Q f)^H. Q f is the
/// phase noise that all chains share, and R' holds the floor and the rest, as the sounding beams
/// raise it on average.
struct CircularNoise {
    ComplexMatrix covariance, leakage_noise;
};

} // namespace gr::bscreader
