// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/refinement.h"
#include "solver/starts.h"
#include <algorithm>

namespace gr::bscreader::solver {
namespace {

using Eigen::Index;

// How many local maxima of the relaxed problem are refined, and with how many sweeps each.
constexpr size_t max_refined = 4;
constexpr int max_sweeps = 4;
// Two ascents whose values are within this ratio count as having found the same local maximum.
constexpr double distinct_ratio = 1 + 3 * Refinement::rough_tolerance;
// A muted tag restarts from here, because at s_k = 0 no gradient would raise it.
constexpr double unmuting_amplitude = 0.03;
// With rate steps many designs are nearly as good, and to wander among them costs the reader
// goodput. So a warm start keeps its states unless the smoothed J of new ones leads by this ratio.
constexpr double least_lead = 1.001;

/// Maximises a goal's Merit: chooses the starts, has Refinement improve them, and keeps the best.
class GoalSearch {
public:
    GoalSearch(const Problem& problem, const Goal& goal, const Search& search)
        : d_problem(problem), d_goal(goal), d_search(search), d_deadline(search.deadline_s),
          d_scaled(problem), d_merit(problem, d_scaled, goal), d_states(problem, goal),
          d_refinement(d_merit, d_scaled, goal, d_states, search, d_deadline)
    {
    }

    OperatingPoint run()
    {
        std::optional<Point> start;
        if (d_search.warm_start)
            start = to_point(*d_search.warm_start, d_scaled, d_problem.alpha_max,
                             d_states.amplitude(0));
        d_merit.floors().find_reachable(start, d_search.seed, d_deadline);
        Candidate best =
            start ? search_warm({*start, {}}, d_search.warm_start->order) : Candidate();
        if (!(best.value > 0))
            best = search_cold();
        // Where every order gives the same value, take the one whose smallest SINR is largest.
        if (d_goal.cancel && !order_matters(d_goal, d_scaled))
            best.order = d_merit.best_first(best.point);
        return operating_point(best);
    }

private:
    /// In the user's units, with f scaled to the tightest limit and each state's alpha as given.
    OperatingPoint operating_point(const Candidate& best)
    {
        OperatingPoint result =
            from_point(best.point, d_problem, d_states.least_unmuted_amplitude());
        const double backoff = std::sqrt(d_merit.power_share(best.point));
        for (cf64& weight : result.precoder)
            weight *= backoff;
        const auto s = best.point.tail(d_scaled.num_tags());
        for (Index tag = 0; tag < s.size(); ++tag)
            if (d_states.is_discrete(s[tag]))
                result.alpha[tag] = d_states.alpha(d_states.nearest(s[tag]));
        result.order = best.order;
        return result;
    }

    /// The result is never worse than the start on this channel, once its states are rounded and
    /// it meets the floors.
    Candidate search_warm(Candidate given, const Order& order)
    {
        d_refinement.round_and_hold(given);
        require_order(order, d_scaled.num_tags(), "warm_start.order");
        if (d_goal.cancel)
            given.order = order.empty() ? d_merit.best_first(given.point) : order;
        d_refinement.evaluate(given);

        Candidate new_states = given;
        for (double& s : new_states.point.tail(d_scaled.num_tags()))
            if (s == 0)
                s = unmuting_amplitude;
        d_refinement.maximise_relaxed(new_states);
        d_refinement.choose(new_states, 1);
        if (d_goal.step_rates.empty()) {
            d_refinement.finish(new_states);
            if (new_states.value >= given.value)
                return new_states;
        }

        // The relaxed ascent can lose a good state or rate step, so also try without it.
        Candidate same_states = given;
        d_refinement.choose(same_states, 0);
        if (d_goal.step_rates.empty()) {
            d_refinement.finish(same_states);
        } else {
            const bool is_new = new_states.value > least_lead * same_states.value;
            Candidate& leader = is_new ? new_states : same_states;
            d_refinement.finish(leader);
            if (leader.value >= given.value)
                return leader;
            d_refinement.finish(is_new ? same_states : new_states);
        }
        const Candidate& better = new_states.value > same_states.value ? new_states : same_states;
        return better.value >= given.value ? better : given;
    }

    /// Of every four starts, one decodes the best SINR first, one the least weight first (which is
    /// best for a weighted sum), and two take a random order.
    Order first_order(const Point& point, Starts& starts, int start)
    {
        Order order = d_merit.best_first(point);
        if (start % 4 == 1 && !d_goal.weights.empty())
            std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) {
                return d_goal.weights[a] < d_goal.weights[b];
            });
        if (start % 4 >= 2 && order_matters(d_goal, d_scaled))
            starts.shuffle(order);
        return order;
    }

    /// The distinct local maxima of the relaxed problem that `count` starts reach, best first.
    std::vector<Candidate> relaxed_maxima(int count)
    {
        Starts starts(d_scaled, d_states.least_unmuted_amplitude(), d_search.seed);
        std::vector<Candidate> maxima;
        for (int start = 0; start < count && (start == 0 || !d_deadline.passed()); ++start) {
            Candidate next;
            // A minimum or a geometric mean is 0 if any tag is nulled, so those serve every tag.
            if (d_goal.pooling != Pooling::sum || start % 3 == 0)
                next.point = starts.serving_all();
            else if (2 * start < count)
                next.point = starts.serving_some();
            else
                next.point = starts.perturbed(maxima.front().point);
            if (d_goal.cancel)
                next.order = first_order(next.point, starts, start);
            d_refinement.maximise_relaxed(next);
            const auto place = std::find_if(maxima.begin(), maxima.end(), [&](const auto& known) {
                return known.value < next.value * distinct_ratio;
            });
            if (place == maxima.end() || next.value > place->value * distinct_ratio)
                maxima.insert(place, std::move(next));
        }
        return maxima;
    }

    Candidate search_cold()
    {
        const bool large = d_scaled.num_tags() > 16;
        // With I/Q tags an ascent costs more, and on random channels more starts gained little.
        const int usual_count = d_scaled.num_iq_tags > 0 ? 16 : 48;
        const int count = d_search.starts > 0 ? d_search.starts : large ? 12 : usual_count;
        std::vector<Candidate> maxima = relaxed_maxima(count);
        maxima.resize(
            std::min(maxima.size(), large ? 1 : std::min(max_refined, size_t(count + 7) / 8)));
        for (Candidate& maximum : maxima) {
            d_refinement.choose(maximum, large ? 1 : max_sweeps);
            d_refinement.finish(maximum);
        }
        return *std::max_element(maxima.begin(), maxima.end(),
                                 [](const auto& a, const auto& b) { return a.value < b.value; });
    }

    const Problem& d_problem;
    const Goal& d_goal;
    const Search& d_search;
    const Deadline d_deadline;
    const ScaledProblem d_scaled;
    Merit d_merit;
    const TagStates d_states;
    Refinement d_refinement;
};

} // namespace

OperatingPoint solve_joint(const Problem& problem, const Goal& goal, const Search& search)
{
    if (!goal.allow_mute || goal.pooling == Pooling::sum)
        return GoalSearch(problem, goal, search).run();

    const Deadline deadline(search.deadline_s);
    // One muted tag makes a minimum or a geometric mean 0, so muting can only mislead the search.
    // A plain problem is still searched with it first, which keeps stored designs reproducible.
    const bool is_plain = problem.phase_noise.empty() && goal.min_incident_w.empty() &&
                          std::count(problem.is_iq.begin(), problem.is_iq.end(), true) == 0;
    if (is_plain) {
        OperatingPoint best = GoalSearch(problem, goal, search).run();
        const Matrix beam{best.precoder.size(), 1, best.precoder};
        if (score(problem, beam, best.alpha, {}, &goal, best.order).objective_value > 0)
            return best;
    }
    Goal unmuted = goal;
    unmuted.allow_mute = false;
    Search rest = search;
    rest.deadline_s = deadline.remaining_s();
    return GoalSearch(problem, unmuted, rest).run();
}

} // namespace gr::bscreader::solver
