// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/cascade.h"
#include "channel/noise_estimator.h"
#include "channel/sounding_pattern.h"

namespace gr::bscreader {

/// Least-squares estimates from one sounding. Amplitudes are relative to full scale, for a beam
/// of unit norm and a coefficient of one. Noise is per symbol.
struct Sounding {
    ComplexMatrix cascades; ///< M matrices of N by N, stacked by rows
    NoiseModel noise;
    CircularNoise circular_noise;
    double
        error_scale; ///< the cascades' error covariance over the noise's under the sounding beams
    TagChannels channels;
};

/// Estimates every tag's cascade C_k = b_k a_k^T, and the noise, from cancelled samples.
///
/// Model: in slot s and under beam w_j, a level of sign x is received as
///     y = x (r C_s + r_0 sum_{k != s} C_k) w_j + noise,
/// with r = sqrt(sounding_alpha) and r_0 = sqrt(waiting_alpha). The mean of x y over a dwell is
/// column j of P_s = ((r - r_0) C_s + r_0 sum_k C_k) W. W is unitary, so least squares gives
///     C_s = (P_s - beta sum_k P_k) W^H / (r - r_0),   beta = r_0 / (r - r_0 + M r_0).
class SoundingEstimator {
public:
    explicit SoundingEstimator(SoundingPattern pattern);

    /// The next sample starts a sounding.
    void begin();

    /// Takes samples from `start` on, up to `count` or the end of the sounding; returns how many.
    size_t collect(const cf32* const* in, size_t start, size_t count);
    bool complete() const { return d_now == d_end; }

    /// The estimate of the complete sounding, or null if it held NaN or infinite samples.
    /// `beam_scale` is the norm that the sounding beams had.
    const Sounding* finish(const ComplexMatrix& leakage, double beam_scale);

private:
    void finish_level();

    const SoundingPattern d_pattern;
    const size_t d_num_antennas, d_chip_samples, d_end;
    const ComplexMatrix d_beams;
    ComplexMatrix d_chips;  // the running level: antenna by chip
    ComplexMatrix d_pilots; // (slot, antenna) by beam
    ComplexMatrix d_all_slots;
    Eigen::VectorXcd d_difference;
    Eigen::VectorXd d_error_scales;
    std::vector<RealMatrix> d_scatter; // per beam
    NoiseEstimator d_noise;
    Whitener d_whitener;
    CascadeSplitter d_splitter;
    Sounding d_sounding;
    size_t d_now = 0, d_level = 0;
    bool d_noise_usable = false;
};

} // namespace gr::bscreader
