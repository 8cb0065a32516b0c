// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/whitener.h"
#include <deque>

namespace gr::bscreader {

/// Smooths one tag's soundings and extrapolates them to the frame that a design will serve.
///
/// A near tag may be 30 dB above a far one, so a null that is two frames old already leaks. No one
/// filter suits both a still, weak tag and a moving, strong one: this keeps a bank of polynomial
/// fits and uses the one that has lately predicted best.
///
/// Each fit is by least squares to the last soundings C_i at frames t_i. With p(t) = (1, t, t^2),
/// or fewer terms, and A = sum_i p(t_i) p(t_i)^T, it predicts C(t) = sum_i p(t)^T A^-1 p(t_i) C_i,
/// with a noise gain of p(t)^T A^-1 p(t).
class CascadePredictor {
public:
    struct Prediction {
        ComplexMatrix cascade;
        double noise_gain; ///< its noise over a single sounding's
    };

    /// Fits are judged by how well they predict `lead_frames` ahead.
    explicit CascadePredictor(double lead_frames);

    /// Takes a sounding whose error under beam w has covariance error_scale * noise(w).
    void add(double frame, const ComplexMatrix& cascade, const Whitener& noise, double error_scale);
    Prediction predict(double frame) const;

private:
    struct PastSounding {
        double frame;
        ComplexMatrix responses; ///< to each beam, which saves that product in every fit
    };
    template <typename OnFit>
    void for_each_fit(size_t skipped, double frame, size_t first_fit, size_t end_fit,
                      OnFit on_fit) const;

    double d_lead_frames;
    ComplexMatrix d_beams;
    std::deque<PastSounding> d_history; // newest first
    std::vector<double> d_scores;
};

} // namespace gr::bscreader
