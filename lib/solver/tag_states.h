// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/solver.h"

namespace gr::bscreader::solver {

/// The coefficients that a goal allows a tag, and their amplitudes s = sqrt(alpha / alpha_max).
///
/// The states are numbered in rising order: 0 if tags may be muted, then Goal::alpha_states. If the
/// goal lists none, alpha_min and alpha_max take their place, and any value between is allowed too.
class TagStates {
public:
    TagStates(const Problem& problem, const Goal& goal);

    double alpha(size_t state) const { return d_alphas[state]; }
    double amplitude(size_t state) const;
    /// s at alpha_min.
    double least_unmuted_amplitude() const { return d_least_unmuted; }

    /// The state whose amplitude is nearest to s.
    size_t nearest(double s) const;

    /// Whether s must be rounded to a state, because it does not lie in a continuous range.
    bool is_discrete(double s) const { return !d_is_continuous || s < d_least_unmuted; }

    /// The states that a local search tries in place of s: its two neighbours, the lowest and the
    /// highest. In a continuous range only muting is left to try, as the ascent covers the rest.
    /// If `few` are asked for, a muted tag enters such a range only from its top.
    std::vector<size_t> alternatives(double s, bool few) const;

private:
    const double d_alpha_max, d_least_unmuted;
    const bool d_is_continuous, d_allow_mute;
    std::vector<double> d_alphas;
};

} // namespace gr::bscreader::solver
