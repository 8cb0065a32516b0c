// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <vector>

namespace gr::bscreader {

/// A Kalman filter and smoother for the times of a tag's chip edges, in samples.
///
/// The state is x = (time, period): when a chip starts, and how long it lasts. Its covariance is
/// P. The period is a random walk whose variance grows by q with each chip, so n chips later
///     x' = F x,  P' = F P F^T + Q,  F = [1 n; 0 1],  Q = q [n^3/3 n^2/2; n^2/2 n].
class ChipClock {
public:
    /// The clock at one chip, with the covariance of its time and period.
    struct State {
        double chip, time, period;
        double time_variance, covariance, period_variance;

        double time_at(double other_chip) const { return time + period * (other_chip - chip); }
    };

    explicit ChipClock(size_t max_measurements) { d_states.reserve(max_measurements + 1); }

    /// Starts again from `prior`, moved back to chip 0.
    void reset(const State& prior, double q);

    const State& latest() const { return d_states.back(); }
    State predict(double chip) const { return advance(latest(), chip); }

    /// The measurement update. The edges around `chip` came `timing_error` later than predicted,
    /// as measured with `variance`. With p the first column of P,
    ///     s = time_variance + variance,  x += p timing_error / s,  P -= p p^T / s.
    /// Chips must come in rising order.
    void correct(double chip, double timing_error, double variance)
    {
        State state = predict(chip);
        const double per_s = 1 / (state.time_variance + variance);
        state.time += state.time_variance * per_s * timing_error;
        state.period += state.covariance * per_s * timing_error;
        state.period_variance -= state.covariance * state.covariance * per_s;
        state.covariance *= variance * per_s;
        state.time_variance *= variance * per_s;
        d_states.push_back(state);
    }

    /// Writes the times of the first `count` edges, given all measurements. The Rauch-Tung-Striebel
    /// backward pass corrects each state from the smoothed one after it:
    ///     u = F^T P'^-1 (x_next - x'),  x += P u.
    /// Edges between two measurements are interpolated linearly.
    void smooth(double* edges, size_t count);

private:
    void write_edges(double* edges, size_t count) const;

    State advance(const State& from, double chip) const
    {
        const double n = chip - from.chip, added = d_q * n;
        return {chip,
                from.time_at(chip),
                from.period,
                from.time_variance +
                    n * (2 * from.covariance + n * (from.period_variance + added * (1.0 / 3))),
                from.covariance + n * (from.period_variance + added / 2),
                from.period_variance + added};
    }

    std::vector<State> d_states;
    double d_q = 0;
};

} // namespace gr::bscreader
