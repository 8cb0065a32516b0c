// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/cascade.h"
#include <gnuradio/bscreader/frame_format.h>

namespace gr::bscreader {

/// Least-squares estimates from one sounding. Amplitudes are relative to full scale, for a beam
/// of unit norm and a coefficient of one. Noise is per bit.
struct Sounding {
    ComplexMatrix cascades; ///< M matrices of N by N, stacked by rows
    NoiseModel noise;
    double error_scale; ///< the cascades' error covariance over the noise covariance
    TagChannels channels;
};

class SoundingEstimator {
public:
    explicit SoundingEstimator(const FrameFormat& format);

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

    const FrameFormat d_format;
    const size_t d_num_antennas, d_chip_samples, d_end;
    const ComplexMatrix d_beams;
    std::vector<size_t> d_windows; // where each level's starts
    ComplexMatrix d_chips;         // the running level: antenna by chip
    ComplexMatrix d_pilots;        // (turn, antenna) by beam
    ComplexMatrix d_all_turns, d_leakage;
    Eigen::VectorXcd d_difference;
    Eigen::VectorXd d_error_scales;
    std::vector<ComplexMatrix> d_scatter; // per beam; until finish(), the lower triangle
    NoiseLearner d_noise;
    Whitener d_whitener;
    CascadeSplitter d_splitter;
    Sounding d_sounding;
    size_t d_now = 0, d_level = 0;
};

} // namespace gr::bscreader
