// SPDX-License-Identifier: GPL-3.0-or-later
#include "line_code/chip_clock.h"
#include <algorithm>

namespace gr::bscreader {

void ChipClock::reset(const State& prior, double wander)
{
    d_wander = 0;
    d_states.assign(1, advance(prior, 0));
    d_wander = wander;
}

ChipClock::State ChipClock::advance(const State& from, double chip) const
{
    const double n = chip - from.chip, added = d_wander * n;
    return {chip,
            from.time_at(chip),
            from.period,
            from.time_variance + n * (2 * from.covariance + n * (from.period_variance + added / 3)),
            from.covariance + n * (from.period_variance + added / 2),
            from.period_variance + added};
}

void ChipClock::correct(double chip, double lateness, double variance)
{
    State state = predict(chip);
    const double total = state.time_variance + variance;
    state.time += state.time_variance / total * lateness;
    state.period += state.covariance / total * lateness;
    state.period_variance -= state.covariance * state.covariance / total;
    state.covariance *= variance / total;
    state.time_variance *= variance / total;
    d_states.push_back(state);
}

void ChipClock::smooth(double* edges, size_t count)
{
    // Rauch, Tung and Striebel's backward pass, for the means alone.
    for (size_t i = d_states.size() - 1; i-- > 0;) {
        State& state = d_states[i];
        const State &next = d_states[i + 1], guess = advance(state, next.chip);
        const double determinant =
            guess.time_variance * guess.period_variance - guess.covariance * guess.covariance;
        if (!(determinant > 0))
            continue;
        const double late = next.time - guess.time, slow = next.period - guess.period;
        const double time_pull =
            (guess.period_variance * late - guess.covariance * slow) / determinant;
        const double period_pull =
            (guess.time_variance * slow - guess.covariance * late) / determinant +
            (next.chip - state.chip) * time_pull;
        state.time += state.time_variance * time_pull + state.covariance * period_pull;
        state.period += state.covariance * time_pull + state.period_variance * period_pull;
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
