// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/merit.h"
#include "solver/starts.h"
#include "solver/sum_rate.h"
#include <memory>

namespace gr::bscreader::solver {
namespace {

using Eigen::Index;

constexpr double rough_tolerance = 1e-4, warm_tolerance = 1e-7, final_tolerance = 1e-11;

/// Far under the noise, J is linear in the p_k, so scaling them all moves no maximum. This scales A
/// until the best tag can reach least_snr, which keeps J well above its rounding error.
void scale_up_weak_channel(ScaledProblem& problem)
{
    constexpr double least_snr = 1e-5;
    const double best_snr = problem.forward.colwise().squaredNorm().maxCoeff();
    if (best_snr > 0 && best_snr < least_snr)
        problem.forward *= std::sqrt(least_snr) / std::sqrt(best_snr);
}

/// There are many more local maxima when M > N, where the array cannot separate all the tags.
int default_starts(const ScaledProblem& problem)
{
    const Index num_tags = problem.num_tags();
    if (num_tags <= problem.backward.rows())
        return num_tags == 1 ? 4 : num_tags <= 4 ? 32 : 48;
    return num_tags <= 16 ? 128 : 64;
}

/// Multistart ascent. Half of the starts are independent, and the rest perturb the best local
/// maximum so far. Only the winner is refined to the final tolerance.
Point search_cold(const ScaledProblem& problem, double least_amplitude, const Search& search,
                  Ascent& ascent, const Deadline& deadline)
{
    Starts starts(problem, least_amplitude, search.seed);
    const int count = search.starts > 0 ? search.starts : default_starts(problem);
    Point best;
    double best_rate = -1;
    for (int start = 0; start < count && (start == 0 || !deadline.passed()); ++start) {
        Point point = 2 * start < count ? starts.serving_some() : starts.perturbed(best);
        const double rate = ascent.maximise(point, rough_tolerance, search.max_iterations);
        // Two ascents to one maximum differ by rounding, which must not change the later starts.
        if (rate > best_rate * (1 + 1e-9)) {
            best_rate = rate;
            best = std::move(point);
        }
    }
    ascent.maximise(best, final_tolerance, search.max_iterations);
    return best;
}

} // namespace

OperatingPoint solve_joint(const Problem& problem, const Search& search)
{
    const Deadline deadline(search.deadline_s);
    ScaledProblem scaled(problem);
    scale_up_weak_channel(scaled);
    const double least_amplitude = std::sqrt(problem.alpha_min / problem.alpha_max);
    // SumRate is the faster, but knows only circular signals and one source of leakage noise.
    const Goal sum_of_rates;
    std::unique_ptr<SmoothObjective> rate;
    if (scaled.num_iq_tags > 0 || scaled.has_phase_noise())
        rate = std::make_unique<Merit>(problem, scaled, sum_of_rates);
    else
        rate = std::make_unique<SumRate>(scaled);
    Ascent ascent(*rate, scaled, least_amplitude, deadline);

    if (search.warm_start) {
        Point point = to_point(*search.warm_start, scaled, problem.alpha_max, least_amplitude);
        // A beam that reaches no tag has no gradient, so the search then starts cold.
        if (ascent.maximise(point, warm_tolerance, search.max_iterations) > 1e-13)
            return from_point(point, problem, least_amplitude);
    }
    return from_point(search_cold(scaled, least_amplitude, search, ascent, deadline), problem,
                      least_amplitude);
}

} // namespace gr::bscreader::solver
