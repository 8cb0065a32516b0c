// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/utility.h"
#include "kernels/simd.h"

namespace gr::bscreader::solver {
namespace {

using Eigen::Index;
using Eigen::VectorXd;

// Rates are logarithms and lie closer together than SINRs, so their minimum needs a larger beta.
constexpr double minimum_sharpening = 4;
// A staircase has no gradient between its steps. Adding this share of log(1 + SINR) gives it one,
// and also spreads spare SINR among the tags as a margin.
constexpr double smooth_share_of_steps = 0.02;

/// By repeated squaring, which is several times faster than std::pow. The exponent is at least 1.
template <typename Number>
Number whole_power(const Number& base, unsigned exponent)
{
    Number square = base;
    for (; exponent % 2 == 0; exponent /= 2)
        square = square * square;
    Number power = square;
    while (exponent /= 2) {
        square = square * square;
        if (exponent % 2 == 1)
            power = power * square;
    }
    return power;
}

} // namespace

Utility::Utility(const Goal& goal, const ScaledProblem& problem)
    : d_goal(goal), d_problem(problem), d_weights(VectorXd::Zero(problem.num_tags())),
      d_weight_factors(VectorXd::Ones(problem.num_tags())), d_rates(problem.num_tags()),
      d_step_sinrs(problem.num_tags(), Index(goal.step_rates.size())), d_work(problem.num_tags(), 3)
{
    if (!goal.weights.empty() && Index(goal.weights.size()) != problem.num_tags())
        throw std::invalid_argument("weights must have one entry for each tag");
    if (goal.step_sinrs.size() != goal.step_rates.size() * problem.num_tags())
        throw std::invalid_argument("rate_steps must have the same steps for each tag");
    for (Index tag = 0; tag < problem.num_tags(); ++tag)
        if (problem.forward.col(tag).squaredNorm() > 0) {
            d_weights[tag] = goal.weights.empty() ? 1 : goal.weights[tag];
            ++d_count;
        }
    if (d_count > 0)
        d_weights /= d_mean_weight = d_weights.sum() / d_count;
    const Index steps = Index(goal.step_rates.size());
    for (Index step = 0; step < steps; ++step) {
        const double below = step > 0 ? goal.step_rates[step - 1] : 0;
        d_rises.push_back(M_LN2 * (goal.step_rates[step] - below));
        for (Index tag = 0; tag < problem.num_tags(); ++tag)
            d_step_sinrs(tag, step) = goal.step_sinrs[tag * steps + step];
    }
}

void Utility::set_weight_factor(Index tag, double factor)
{
    d_weight_factors[tag] = factor;
}

double Utility::stepped_rate(Index tag, double sinr) const
{
    double rate = 0;
    for (size_t step = 0; step < d_rises.size(); ++step)
        rate += d_rises[step] * (sinr >= d_step_sinrs.numbers(Index(step))[tag]);
    return rate;
}

/// The staircase as a sum of logistic functions. Step j needs the SINR t_j and adds the rate d_j:
///
///     r = sum_j d_j / (1 + (t_j / SINR)^beta).
///
/// Adds each tag's r to its rate, and dr / dSINR to its slope.
void Utility::add_smooth_steps(const VectorXd& sinr, double sharpness, VectorXd& slopes)
{
    vectorised([&] {
        // The least SINR keeps the divisions finite, and is far under any step.
        constexpr double least_sinr = 1e-200;
        const Lanes one = Lanes::all(1);
        for (Index tag = 0; tag < d_work.blocks() * Lanes::count; ++tag)
            d_work(tag, 0) = tag < sinr.size() ? std::max(sinr[tag], least_sinr) : 1;
        for (Index block = 0; block < d_work.blocks(); ++block) {
            const Lanes inverse_sinr = one / d_work.lanes(0)[block];
            Lanes rate{}, slope{};
            for (size_t step = 0; step < d_rises.size(); ++step) {
                const Lanes ratio = d_step_sinrs.lanes(Index(step))[block] * inverse_sinr;
                const Lanes reached = one / (one + whole_power(ratio, unsigned(sharpness)));
                rate += reached * d_rises[step];
                slope += reached * d_rises[step] * (one - reached);
            }
            d_work.lanes(1)[block] = rate;
            d_work.lanes(2)[block] = slope * sharpness * inverse_sinr;
        }
        for (Index tag = 0; tag < sinr.size(); ++tag) {
            d_rates[tag] += d_work(tag, 1);
            slopes[tag] += d_work(tag, 2);
        }
    });
}

/// U = K exp(sum_k w_k log(r_k) / K). Multiplies each slope by dU / dr_k.
double Utility::geometric_mean(VectorXd& slopes) const
{
    double logarithm = 0;
    for (Index tag = 0; tag < d_rates.size(); ++tag)
        if (d_weights[tag] > 0) {
            if (d_rates[tag] == 0)
                return 0;
            logarithm += d_weights[tag] * std::log(d_rates[tag]);
            slopes[tag] *= d_weights[tag] / d_rates[tag];
        }
    const double mean = std::exp(logarithm / d_count);
    slopes *= mean;
    return d_count * mean;
}

/// U = K (sum_k (r_k / w_k)^-power)^(-1 / power). Multiplies each slope by dU / dr_k. The terms are
/// taken relative to the least, so that none overflows.
double Utility::soft_minimum(double power, VectorXd& slopes) const
{
    double least = unsmoothed, total = 0;
    for (Index tag = 0; tag < d_rates.size(); ++tag)
        if (d_weights[tag] > 0)
            least = std::min(least, d_rates[tag] / d_weights[tag]);
    if (least == 0 || power == unsmoothed)
        return d_count * least;
    for (Index tag = 0; tag < d_rates.size(); ++tag)
        if (d_weights[tag] > 0) {
            const double share = std::pow(least * d_weights[tag] / d_rates[tag], power);
            total += share;
            slopes[tag] *= share / d_rates[tag];
        }
    const double value = d_count * least * std::pow(total, -1 / power);
    slopes *= value / total;
    return value;
}

double Utility::operator()(const VectorXd& sinr, double sharpness, VectorXd& slopes)
{
    slopes.setZero(sinr.size());
    if (d_count == 0)
        return 0;
    const double ceiling = d_goal.ceiling_sinr;
    for (Index tag = 0; tag < sinr.size(); ++tag) {
        double capped = std::min(sinr[tag], ceiling), slope = 1;
        if (std::isfinite(ceiling) && sharpness != unsmoothed && capped > 0) {
            const double ratio_power =
                whole_power(capped / std::max(sinr[tag], ceiling), unsigned(sharpness));
            // Further from the ceiling, the series' first term is exact to rounding.
            capped *= ratio_power < 1e-8 ? 1 - ratio_power / sharpness
                                         : std::pow(1 + ratio_power, -1 / sharpness);
            slope =
                capped * (sinr[tag] < ceiling ? 1 : ratio_power) / (sinr[tag] * (1 + ratio_power));
        }
        d_rates[tag] = d_problem.rate(tag, capped);
        slope /= 1 + (d_problem.is_iq(tag) ? 2 * capped : capped);
        slopes[tag] = d_weights[tag] > 0 ? slope : 0;
    }
    if (!d_rises.empty() && sharpness == unsmoothed) {
        for (Index tag = 0; tag < sinr.size(); ++tag)
            d_rates[tag] = stepped_rate(tag, sinr[tag]);
    } else if (!d_rises.empty()) {
        d_rates *= smooth_share_of_steps;
        slopes *= smooth_share_of_steps;
        add_smooth_steps(sinr, sharpness, slopes);
    }
    if (d_goal.pooling == Pooling::geometric_mean)
        return geometric_mean(slopes);
    if (d_goal.pooling == Pooling::minimum)
        return soft_minimum(minimum_sharpening * sharpness, slopes);
    slopes.array() *= d_weights.array() * d_weight_factors.array();
    return d_weights.cwiseProduct(d_weight_factors).dot(d_rates);
}

double Utility::objective_value(const VectorXd& sinr)
{
    VectorXd unused;
    const double value = (*this)(sinr, unsmoothed, unused) / M_LN2;
    if (d_goal.pooling == Pooling::sum || value == 0)
        return value * d_mean_weight;
    return value / d_count / (d_goal.pooling == Pooling::minimum ? d_mean_weight : 1);
}

} // namespace gr::bscreader::solver
