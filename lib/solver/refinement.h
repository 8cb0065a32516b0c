// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/merit.h"
#include "solver/tag_states.h"

namespace gr::bscreader::solver {

/// A point x = (v, s), a decoding order, and the merit J that they last gave.
struct Candidate {
    Point point;
    Order order;
    double value = 0;
    double stepped_value = 0; ///< With rate steps, J after the first and smoother ascent of step 2.
    Curvature curvature{};    ///< From the last ascent. Only a warm search keeps it.
};

/// Whether the decoding order changes the objective. A plain sum of rates is the same in any order,
/// unless I/Q and complex tags are mixed.
bool order_matters(const Goal& goal, const ScaledProblem& problem);

/// Improves one candidate of a goal's search, whose variables are partly discrete:
///
/// 1. Relax: maximise J with every s_k continuous.
/// 2. Round each s_k to what a tag can do, and maximise J over what is still continuous.
/// 3. Search locally: change one state, rate step or place in the order, repeat 2, and keep the
///    change if J has grown.
///
/// Each stage smooths J less than the one before, and starts where that one ended.
///
/// A warm search runs on every frame, so it takes short cuts. A sharper stage resumes the ascent
/// before it, and a change is dropped as soon as it is clearly behind. It also leaves out the
/// changes of rate step and the sharpest stage.
class Refinement {
public:
    /// The relative tolerance of step 1.
    static constexpr double rough_tolerance = 1e-4;

    /// Every argument must outlive this object.
    Refinement(Merit& merit, const ScaledProblem& problem, const Goal& goal,
               const TagStates& states, const Search& search, const Deadline& deadline);

    /// Step 1.
    void maximise_relaxed(Candidate& candidate);

    /// Steps 2 and 3, with at most `sweeps` passes over all the changes.
    void choose(Candidate& candidate, int sweeps);

    /// The sharpest ascents, for a candidate that `choose` has left. Ends with `evaluate`.
    void finish(Candidate& candidate);

    /// Rounds the amplitudes that must be discrete, and holds them there in later ascents.
    void round_and_hold(Candidate& candidate);

    /// Makes the candidate meet the floors, and sets its value to J without smoothing.
    void evaluate(Candidate& candidate);

private:
    double& amplitude(Candidate& candidate, Eigen::Index tag) const;
    bool has_steps() const { return !d_goal.step_rates.empty(); }
    bool is_warm() const { return d_search.warm_start.has_value(); }
    void prepare(Candidate& candidate, double sharpness);
    void maximise(Candidate& candidate, double sharpness, double tolerance, double rival = 0);
    void sharpen(Candidate& candidate, double sharpness, double tolerance, double rival = 0);
    bool maximise_rounded(Candidate& candidate, const Candidate* rival = nullptr);
    bool adopt_if_better(Candidate& best, Candidate trial);
    bool change_states(Candidate& best);
    bool change_order(Candidate& best);
    bool change_steps(Candidate& best);

    Merit& d_merit;
    const ScaledProblem& d_problem;
    const Goal& d_goal;
    const TagStates& d_states;
    const Search& d_search;
    const Deadline& d_deadline;
    Ascent d_ascent;
};

} // namespace gr::bscreader::solver
