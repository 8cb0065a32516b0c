// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <vector>

namespace gr::bscreader {

/// A Kalman filter and smoother for the times of a tag's chip edges, in samples.
class ChipClock {
public:
    /// The clock at one chip, with the covariance of its time and period.
    struct State {
        double chip, time, period;
        double time_variance, covariance, period_variance;

        double time_at(double other_chip) const { return time + period * (other_chip - chip); }
    };

    explicit ChipClock(size_t max_measurements) { d_states.reserve(max_measurements + 1); }

    /// `wander` is the variance that the period gains with each chip.
    void reset(const State& prior, double wander);

    const State& latest() const { return d_states.back(); }
    State predict(double chip) const { return advance(latest(), chip); }

    /// Takes in how late the edges around `chip` came. Chips must come in rising order.
    void correct(double chip, double lateness, double variance);

    /// Writes the times of the first `count` edges in the light of every measurement.
    void smooth(double* edges, size_t count);

private:
    State advance(const State& from, double chip) const;

    std::vector<State> d_states;
    double d_wander = 0;
};

} // namespace gr::bscreader
