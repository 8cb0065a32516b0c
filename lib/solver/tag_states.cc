// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/tag_states.h"
#include <cmath>

namespace gr::bscreader::solver {

TagStates::TagStates(const Problem& problem, const Goal& goal)
    : d_alpha_max(problem.alpha_max),
      d_least_unmuted(std::sqrt(problem.alpha_min / problem.alpha_max)),
      d_is_continuous(goal.alpha_states.empty()), d_allow_mute(goal.allow_mute),
      d_alphas(d_is_continuous ? std::vector{problem.alpha_min, problem.alpha_max}
                               : goal.alpha_states)
{
    if (d_allow_mute)
        d_alphas.insert(d_alphas.begin(), 0);
}

double TagStates::amplitude(size_t state) const
{
    return std::sqrt(d_alphas[state] / d_alpha_max);
}

size_t TagStates::nearest(double s) const
{
    size_t state = 0;
    while (state + 1 < d_alphas.size() && 2 * s > amplitude(state) + amplitude(state + 1))
        ++state;
    return state;
}

std::vector<size_t> TagStates::alternatives(double s, bool few) const
{
    if (!is_discrete(s))
        return d_allow_mute ? std::vector<size_t>{0} : std::vector<size_t>{};
    const size_t state = nearest(s), last = d_alphas.size() - 1;
    if (few && d_is_continuous)
        return {last};
    std::vector<size_t> states;
    for (size_t other = 0; other <= last; ++other)
        if (other != state &&
            (other == 0 || other == last || other + 1 == state || other == state + 1))
            states.push_back(other);
    return states;
}

} // namespace gr::bscreader::solver
