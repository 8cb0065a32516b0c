// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/refinement.h"

namespace gr::bscreader::solver {
namespace {

using Eigen::Index;

// The sharpness beta of each stage. An ascent would stall at a sharp corner of J.
constexpr double rough_sharpness = 4, step_sharpness = 10, choice_sharpness = 32;
constexpr double final_sharpnesses[] = {256, 2048};
// The last digits of J share out the spare SINR, so even a warm search needs final_tolerance.
constexpr double choice_tolerance = 1e-5, final_tolerance = 1e-8;
// A change that has less than this share of its rival's J at step_sharpness rarely overtakes it.
constexpr double least_stepped_share = 0.98;
// A discrete change must multiply J by more than this, which is well above choice_tolerance.
constexpr double least_improvement = 1 + 1e-4;
// What change_steps multiplies a tag's weight by.
constexpr double weight_factors[] = {2.5, 0.3};

} // namespace

bool order_matters(const Goal& goal, const ScaledProblem& problem)
{
    const bool is_mixed = problem.num_iq_tags > 0 && problem.num_iq_tags < problem.num_tags();
    return is_mixed || goal.pooling != Pooling::sum || !goal.weights.empty() ||
           std::isfinite(goal.ceiling_sinr);
}

Refinement::Refinement(Merit& merit, const ScaledProblem& problem, const Goal& goal,
                       const TagStates& states, const Search& search, const Deadline& deadline)
    : d_merit(merit), d_problem(problem), d_goal(goal), d_states(states), d_search(search),
      d_deadline(deadline), d_ascent(merit, problem, states.least_unmuted_amplitude(), deadline)
{
}

double& Refinement::amplitude(Candidate& candidate, Index tag) const
{
    return candidate.point[2 * d_problem.num_transmitters() + tag];
}

void Refinement::prepare(Candidate& candidate, double sharpness)
{
    d_merit.sharpness = sharpness;
    d_merit.set_order(candidate.order);
    beam_of(candidate.point, d_problem.num_transmitters()).normalize();
}

void Refinement::maximise(Candidate& candidate, double sharpness, double tolerance, double rival)
{
    prepare(candidate, sharpness);
    candidate.value = d_ascent.maximise(candidate.point, tolerance, d_search.max_iterations, rival);
    if (is_warm())
        candidate.curvature = d_ascent.curvature();
}

/// For a candidate that is at a maximum of a smoother J, under the same bounds.
void Refinement::sharpen(Candidate& candidate, double sharpness, double tolerance, double rival)
{
    if (!is_warm())
        return maximise(candidate, sharpness, tolerance, rival);
    prepare(candidate, sharpness);
    candidate.value = d_ascent.resume(candidate.point, candidate.curvature, tolerance,
                                      d_search.max_iterations, rival);
    candidate.curvature = d_ascent.curvature();
}

void Refinement::maximise_relaxed(Candidate& candidate)
{
    for (Index tag = 0; tag < d_problem.num_tags(); ++tag)
        d_ascent.set_bounds(tag, d_states.amplitude(0), 1);
    maximise(candidate, rough_sharpness, rough_tolerance);
}

void Refinement::round_and_hold(Candidate& candidate)
{
    for (Index tag = 0; tag < d_problem.num_tags(); ++tag) {
        double& s = amplitude(candidate, tag);
        if (d_states.is_discrete(s))
            s = d_states.amplitude(d_states.nearest(s));
        // Rounding may have lifted s into the continuous range.
        if (d_states.is_discrete(s))
            d_ascent.set_bounds(tag, s, s);
        else
            d_ascent.set_bounds(tag, d_states.least_unmuted_amplitude(), 1);
    }
}

/// Step 2. Returns false if it gave up halfway, because the `rival` is too far ahead.
bool Refinement::maximise_rounded(Candidate& candidate, const Candidate* rival)
{
    round_and_hold(candidate);
    const double rival_value = rival ? rival->value : 0;
    if (!has_steps()) {
        maximise(candidate, choice_sharpness, choice_tolerance, rival_value);
        return true;
    }
    const double least = rival ? least_stepped_share * rival->stepped_value : 0;
    maximise(candidate, step_sharpness, rough_tolerance, least);
    candidate.stepped_value = candidate.value;
    if (candidate.value < least)
        return false;
    sharpen(candidate, choice_sharpness, choice_tolerance, rival_value);
    return true;
}

bool Refinement::adopt_if_better(Candidate& best, Candidate trial)
{
    const bool better = maximise_rounded(trial, is_warm() ? &best : nullptr) &&
                        trial.value > least_improvement * best.value;
    if (better)
        best = std::move(trial);
    return better;
}

/// Tries other states for each tag in turn.
bool Refinement::change_states(Candidate& best)
{
    bool changed = false;
    for (Index tag = 0; tag < d_problem.num_tags() && !d_deadline.passed(); ++tag)
        for (const size_t state : d_states.alternatives(amplitude(best, tag), is_warm())) {
            Candidate trial = best;
            amplitude(trial, tag) = d_states.amplitude(state);
            changed |= adopt_if_better(best, std::move(trial));
        }
    return changed;
}

/// Tries swapping each pair of neighbours in the decoding order.
bool Refinement::change_order(Candidate& best)
{
    bool changed = false;
    for (size_t place = 1; place < best.order.size() && !d_deadline.passed(); ++place) {
        Candidate trial = best;
        std::swap(trial.order[place - 1], trial.order[place]);
        changed |= adopt_if_better(best, std::move(trial));
    }
    return changed;
}

/// Tries to move each tag to a higher and to a lower rate step. The gradient does not lead there,
/// so one ascent runs with that tag's weight raised or lowered.
bool Refinement::change_steps(Candidate& best)
{
    bool changed = false;
    for (Index tag = 0; tag < d_problem.num_tags() && !d_deadline.passed(); ++tag)
        for (const double factor : weight_factors) {
            Candidate trial = best;
            d_merit.set_weight_factor(tag, factor);
            maximise_relaxed(trial);
            d_merit.set_weight_factor(tag, 1);
            changed |= adopt_if_better(best, std::move(trial));
        }
    return changed;
}

void Refinement::evaluate(Candidate& candidate)
{
    d_merit.floors().restore(candidate.point, d_deadline);
    Point unused;
    d_merit.sharpness = unsmoothed;
    d_merit.set_order(candidate.order);
    candidate.value = d_merit(candidate.point, unused);
}

void Refinement::choose(Candidate& candidate, int sweeps)
{
    maximise_rounded(candidate);
    for (bool changed = true; changed && sweeps-- > 0;) {
        changed = change_states(candidate);
        changed |= order_matters(d_goal, d_problem) && change_order(candidate);
        changed |= has_steps() && !is_warm() && change_steps(candidate);
    }
}

void Refinement::finish(Candidate& candidate)
{
    round_and_hold(candidate);
    for (const double sharpness : final_sharpnesses) {
        sharpen(candidate, sharpness, final_tolerance);
        if (!d_merit.needs_smoothing() || is_warm())
            break;
    }
    evaluate(candidate);
}

} // namespace gr::bscreader::solver
