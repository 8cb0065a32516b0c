// SPDX-License-Identifier: GPL-3.0-or-later
#include "line_code/chip_clock.h"
#include "kernels/simd.h"
#include <algorithm>

namespace gr::bscreader {

void ChipClock::reset(const State& prior, double q)
{
    d_q = 0;
    d_states.assign(1, advance(prior, 0));
    d_q = q;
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
        const double inverse = 1 / determinant;
        const double u_time =
            (predicted.period_variance * time_error - predicted.covariance * period_error) *
            inverse;
        const double u_period =
            (predicted.time_variance * period_error - predicted.covariance * time_error) * inverse +
            (next.chip - state.chip) * u_time;
        state.time += state.time_variance * u_time + state.covariance * u_period;
        state.period += state.covariance * u_time + state.period_variance * u_period;
    }

    vectorised([=] { write_edges(edges, count); });
}

void ChipClock::write_edges(double* edges, size_t count) const
{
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
