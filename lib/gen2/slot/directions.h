// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/slot/reading.h"

// Where tags lie among the I and Q parts of all channels. A tag's signal is real, so N channels
// give it one direction in 2N dimensions: the N in-phase parts, then the N quadrature parts. The
// weights w pick out a direction as Re(w^H y).
namespace gr::bscreader::gen2 {

/// From one time up to another, in samples.
struct Interval {
    double start, stop;
};

/// The covariance of the steps from each half chip to that a chip later, scaled so that a
/// Baseband's white noise gives the identity. Empty if the interval is too short.
Eigen::MatrixXd switching_covariance(const Signals& signals, Interval interval,
                                     double chip_samples);

/// How many directions hold four times the switching of a `quiet` stretch, and `least_power`.
size_t count_loud_directions(const Directions& switching, const Eigen::MatrixXd& quiet,
                             double least_power);

/// Weights to try where nothing is known of the tags but the directions of the switching in
/// `interval`. Those that are `is_complex` span two directions, as the result's two parts.
struct Guess {
    Signal weights;
    bool is_complex;
};
Guess strongest_guess(const Directions& switching);
/// A tag has two states and a blend has more, so these are the weights that give the most constant
/// magnitude; then those for a weak tag under all that is strong.
std::vector<Guess> further_guesses(const Signals& signals, Interval interval, double chip_samples,
                                   const Directions& switching);

/// Weights for the strongest directions, in which a reply too weak for any one channel shows.
std::vector<Signal> principal_weights(const Signals& signals, double chip_samples);

/// The weights under which the `switching` covariance stands highest above the `quiet` one. They
/// find a tag that is weaker than the leakage's phase noise.
Signal weights_against(const Eigen::MatrixXd& quiet, const Eigen::MatrixXd& switching);

struct Fit {
    Signal weights;
    /// By how much the fit overstates the SNR, since it was made on the very same chips.
    double optimism;
};

/// The weights that best show the reading's first `count` chips.
/// Model: sums[k] = gains chips[k] + rest[k], in the strongest directions of `switching`. Then
///     weights = (covariance of the rest + loading)^-1 gains.
Fit fit_weights(const Signals& signals, const Reading& reading, size_t count,
                const Directions& switching);

/// Re(weights^H signals), for the line decoder.
Signal projected(const Signals& signals, const Signal& weights, Index count);

} // namespace gr::bscreader::gen2
