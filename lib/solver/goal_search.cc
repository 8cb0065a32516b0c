// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/ascent.h"
#include "solver/merit.h"
#include "solver/starts.h"
#include <algorithm>
#include <numeric>

namespace gr::bscreader::solver {
namespace {

using Eigen::Index;

// Round corners let an ascent slide along them. Each stage starts where the last one ended.
constexpr double rough_sharpness = 4, choice_sharpness = 32;
constexpr double step_sharpness = 10;
constexpr double favours[] = {2.5, 0.3};
constexpr double final_sharpnesses[] = {256, 2048};
constexpr double rough_tolerance = 1e-4, choice_tolerance = 1e-5, final_tolerance = 1e-8;
constexpr double gain_worth_a_change = 1 + 1e-4;
constexpr size_t finalists = 4;
constexpr int max_sweeps = 4;
// At 0 the slope is 0 too, and a muted tag could never come back.
constexpr double waking_amplitude = 0.03;

struct Candidate {
    Point point;
    Order order;
    double value = 0;
};

/// Climbs with every amplitude free, rounds to what the tags can do, and then tries single changes
/// of state and of order, each with an ascent of its own.
class GoalSearch {
public:
    GoalSearch(const Problem& problem, const Goal& goal, const Search& search)
        : d_problem(problem), d_goal(goal), d_search(search), d_deadline(search.deadline_s),
          d_scaled(problem), d_merit(d_scaled, goal, problem.power_w),
          d_least(std::sqrt(problem.alpha_min / problem.alpha_max)),
          d_ascent(d_merit, d_scaled, d_least, d_deadline)
    {
        d_alphas = goal.alpha_states.empty() ? std::vector{problem.alpha_min, problem.alpha_max}
                                             : goal.alpha_states;
        if (goal.allow_mute)
            d_alphas.insert(d_alphas.begin(), 0);
    }

    OperatingPoint run()
    {
        Candidate best = d_search.warm_start ? search_warm(*d_search.warm_start) : Candidate();
        if (!(best.value > 0))
            best = search_cold();
        // For a plain sum every order is as good, and this one is the safest to decode.
        if (d_goal.cancel && !order_matters())
            best.order = d_merit.best_first(best.point);

        OperatingPoint result = from_point(best.point, d_problem, d_least);
        const double backoff = std::sqrt(d_merit.power_share(best.point));
        for (cf64& weight : result.precoder)
            weight *= backoff;
        for (Index tag = 0; tag < d_scaled.num_tags(); ++tag)
            if (is_pinned(amplitude(best, tag)))
                result.alpha[tag] = d_alphas[nearest_state(amplitude(best, tag))];
        result.order = best.order;
        return result;
    }

private:
    double& amplitude(Candidate& candidate, Index tag) const
    {
        return candidate.point[2 * d_scaled.num_transmitters() + tag];
    }

    double amplitude_of(size_t state) const
    {
        return std::sqrt(d_alphas[state] / d_problem.alpha_max);
    }

    size_t nearest_state(double given) const
    {
        size_t state = 0;
        while (state + 1 < d_alphas.size() &&
               2 * given > amplitude_of(state) + amplitude_of(state + 1))
            ++state;
        return state;
    }

    bool is_pinned(double given) const { return !d_goal.alpha_states.empty() || given < d_least; }

    bool order_matters() const
    {
        return d_goal.pooling != Pooling::sum || !d_goal.weights.empty() ||
               std::isfinite(d_goal.ceiling_sinr);
    }

    void climb(Candidate& candidate, double sharpness, double tolerance)
    {
        d_merit.sharpness = sharpness;
        d_merit.set_order(candidate.order);
        beam_of(candidate.point, d_scaled.num_transmitters()).normalize();
        candidate.value = d_ascent.climb(candidate.point, tolerance, d_search.max_iterations);
    }

    void climb_freely(Candidate& candidate)
    {
        for (Index tag = 0; tag < d_scaled.num_tags(); ++tag)
            d_ascent.bound(tag, amplitude_of(0), 1);
        climb(candidate, rough_sharpness, rough_tolerance);
    }

    /// Rounds the amplitudes that no tag can have, and holds them there in later ascents.
    void pin(Candidate& candidate)
    {
        for (Index tag = 0; tag < d_scaled.num_tags(); ++tag) {
            double& given = amplitude(candidate, tag);
            if (is_pinned(given))
                given = amplitude_of(nearest_state(given));
            const bool pinned = is_pinned(given);
            d_ascent.bound(tag, pinned ? given : d_least, pinned ? given : 1);
        }
    }

    bool has_steps() const { return !d_goal.step_rates.empty(); }

    void settle(Candidate& candidate)
    {
        pin(candidate);
        if (has_steps())
            climb(candidate, step_sharpness, rough_tolerance);
        climb(candidate, choice_sharpness, choice_tolerance);
    }

    bool adopt_if_better(Candidate& best, Candidate trial)
    {
        settle(trial);
        const bool better = trial.value > gain_worth_a_change * best.value;
        if (better)
            best = std::move(trial);
        return better;
    }

    /// The states next to a tag's own, and the two at the ends.
    std::vector<size_t> other_states(double given) const
    {
        const size_t state = nearest_state(given), last = d_alphas.size() - 1;
        if (!is_pinned(given))
            return d_goal.allow_mute ? std::vector<size_t>{0} : std::vector<size_t>{};
        std::vector<size_t> states;
        for (size_t other = 0; other <= last; ++other)
            if (other != state &&
                (other == 0 || other == last || other + 1 == state || other == state + 1))
                states.push_back(other);
        return states;
    }

    bool change_states(Candidate& best)
    {
        bool changed = false;
        for (Index tag = 0; tag < d_scaled.num_tags() && !d_deadline.passed(); ++tag)
            for (const size_t state : other_states(amplitude(best, tag))) {
                Candidate trial = best;
                amplitude(trial, tag) = amplitude_of(state);
                changed |= adopt_if_better(best, std::move(trial));
            }
        return changed;
    }

    bool change_order(Candidate& best)
    {
        bool changed = false;
        for (size_t place = 1; place < best.order.size() && !d_deadline.passed(); ++place) {
            Candidate trial = best;
            std::swap(trial.order[place - 1], trial.order[place]);
            changed |= adopt_if_better(best, std::move(trial));
        }
        return changed;
    }

    /// No slope leads from one step to the next, so each tag is pushed up, and let slip, in turn.
    bool change_steps(Candidate& best)
    {
        bool changed = false;
        for (Index tag = 0; tag < d_scaled.num_tags() && !d_deadline.passed(); ++tag)
            for (const double favour : favours) {
                Candidate trial = best;
                d_merit.favour(tag, favour);
                climb_freely(trial);
                d_merit.favour(tag, 1);
                changed |= adopt_if_better(best, std::move(trial));
            }
        return changed;
    }

    void score_exactly(Candidate& candidate)
    {
        Point unused;
        d_merit.sharpness = exact;
        d_merit.set_order(candidate.order);
        candidate.value = d_merit(candidate.point, unused);
    }

    void finish(Candidate& candidate, int sweeps)
    {
        settle(candidate);
        for (bool changed = true; changed && sweeps-- > 0;) {
            changed = change_states(candidate);
            changed |= order_matters() && change_order(candidate);
            changed |= has_steps() && !d_search.warm_start && change_steps(candidate);
        }
        pin(candidate);
        for (const double sharpness : final_sharpnesses) {
            climb(candidate, sharpness, final_tolerance);
            if (!d_merit.has_corners() || d_search.warm_start)
                break;
        }
        score_exactly(candidate);
    }

    Candidate search_warm(const OperatingPoint& start)
    {
        Candidate given{to_point(start, d_scaled, d_problem.alpha_max, amplitude_of(0)), {}};
        pin(given);
        require_order(start.order, d_scaled.num_tags(), "warm_start.order");
        if (d_goal.cancel)
            given.order = start.order.empty() ? d_merit.best_first(given.point) : start.order;
        score_exactly(given);

        Candidate moved = given;
        for (Index tag = 0; tag < d_scaled.num_tags(); ++tag)
            if (amplitude(moved, tag) == 0)
                amplitude(moved, tag) = waking_amplitude;
        climb_freely(moved);
        finish(moved, 1);
        if (moved.value >= given.value && !has_steps())
            return moved;
        Candidate stayed = given;
        finish(stayed, 0);
        const Candidate& better = moved.value > stayed.value ? moved : stayed;
        return better.value >= given.value ? better : given;
    }

    Order first_order(const Point& point, Starts& starts, int start)
    {
        Order order = d_merit.best_first(point);
        if (start % 4 == 1 && !d_goal.weights.empty())
            std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) {
                return d_goal.weights[a] < d_goal.weights[b];
            });
        if (start % 4 >= 2 && order_matters())
            starts.shuffle(order);
        return order;
    }

    Candidate search_cold()
    {
        Starts starts(d_scaled, d_least, d_search.seed);
        const bool large = d_scaled.num_tags() > 16;
        const int count = d_search.starts > 0 ? d_search.starts : large ? 12 : 48;
        std::vector<Candidate> peaks;
        for (int start = 0; start < count && (start == 0 || !d_deadline.passed()); ++start) {
            // A null on any tag is worth nothing to a fair goal.
            Candidate next;
            next.point = d_goal.pooling != Pooling::sum || start % 3 == 0 ? starts.shared()
                         : 2 * start < count                              ? starts.fresh()
                                             : starts.near(peaks.front().point);
            if (d_goal.cancel)
                next.order = first_order(next.point, starts, start);
            climb_freely(next);
            const auto rival = std::find_if(peaks.begin(), peaks.end(), [&](const auto& peak) {
                return peak.value < next.value * (1 + 3 * rough_tolerance);
            });
            if (rival == peaks.end() || next.value > rival->value * (1 + 3 * rough_tolerance))
                peaks.insert(rival, std::move(next));
        }
        peaks.resize(
            std::min(peaks.size(), large ? 1 : std::min(finalists, size_t(count + 7) / 8)));
        for (Candidate& peak : peaks)
            finish(peak, large ? 1 : max_sweeps);
        return *std::max_element(peaks.begin(), peaks.end(),
                                 [](const auto& a, const auto& b) { return a.value < b.value; });
    }

    const Problem& d_problem;
    const Goal& d_goal;
    const Search& d_search;
    const Deadline d_deadline;
    const ScaledProblem d_scaled;
    Merit d_merit;
    const double d_least;
    Ascent d_ascent;
    /// Rising: 0 if tags may be muted, then their states, or else the ends of their range.
    std::vector<double> d_alphas;
};

} // namespace

OperatingPoint solve_joint(const Problem& problem, const Goal& goal, const Search& search)
{
    return GoalSearch(problem, goal, search).run();
}

std::pair<double, std::vector<double>> merit_at(const Problem& problem, const Goal& goal,
                                                const std::vector<double>& point,
                                                const Order& order, double sharpness)
{
    const ScaledProblem scaled(problem);
    require_order(order, scaled.num_tags(), "order");
    if (Index(point.size()) != 2 * scaled.num_transmitters() + scaled.num_tags())
        throw std::invalid_argument("point needs two entries per antenna and one per tag");
    Merit merit(scaled, goal, problem.power_w);
    merit.sharpness = sharpness;
    merit.set_order(order);
    Point gradient;
    const double value = merit(Point::Map(point.data(), Index(point.size())), gradient);
    return {value, {gradient.begin(), gradient.end()}};
}

} // namespace gr::bscreader::solver
