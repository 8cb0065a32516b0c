// SPDX-License-Identifier: GPL-3.0-or-later
#include "line_code/chip_clock.h"
#include <algorithm>

namespace gr::bscreader {

void ChipClock::reset(const State& prior, double q)
{
    d_q = 0;
    d_states.assign(1, advance(prior, 0));
    d_q = q;
}

ChipClock::State ChipClock::advance(const State& from, double chip) const
{
    const double n = chip - from.chip, added = d_q * n;
    return {chip,
            from.time_at(chip),
            from.period,
            from.time_variance + n * (2 * from.covariance + n * (from.period_variance + added / 3)),
            from.covariance + n * (from.period_variance + added / 2),
            from.period_variance + added};
}

void ChipClock::correct(double chip, double timing_error, double variance)
{
    State state = predict(chip);
    const double s = state.time_variance + variance;
    state.time += state.time_variance / s * timing_error;
    state.period += state.covariance / s * timing_error;
    state.period_variance -= state.covariance * state.covariance / s;
    state.covariance *= variance / s;
    state.time_variance *= variance / s;
    d_states.push_back(state);
}

void ChipClock::smooth(double* edges, size_t count)
{
    // The smoothed covariances are not needed.
    for (size_t i = d_states.size() - 1; i-- > 0;) {
        State& state = d_states[i];
        const State &next = d_states[i + 1], predicted = advance(state, next.chip);
        const double determinant = predicted.time_variance * predicted.period_variance -
                                   predicted.covariance * predicted.covariance;
        if (!(determinant > 0))
            continue;
        const double time_error = next.time - predicted.time,
                     period_error = next.period - predicted.period;
        const double u_time =
            (predicted.period_variance * time_error - predicted.covariance * period_error) /
            determinant;
        const double u_period =
            (predicted.time_variance * period_error - predicted.covariance * time_error) /
                determinant +
            (next.chip - state.chip) * u_time;
        state.time += state.time_variance * u_time + state.covariance * u_period;
        state.period += state.covariance * u_time + state.period_variance * u_period;
    }

    int edge = 0;
    for (size_t i = 0; i < d_states.size(); ++i) {
        const State& from = d_states[i];
        const bool last = i + 1 == d_states.size();
        const State& to = last ? from : d_states[i + 1];
        const double period = last ? from.period : (to.time - from.time) / (to.chip - from.chip);
        const int end = last ? int(count) : std::min(int(count), int(to.chip) + 1);
        for (const double origin = from.time - period * from.chip; edge < end; ++edge)
            edges[edge] = origin + period * edge;
    }
}

} // namespace gr::bscreader
