// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/utility.h"

namespace gr::bscreader::solver {
namespace {

using Eigen::Index;
using Eigen::VectorXd;

// Rates are logarithms and lie closer together than SINRs, so their minimum needs a larger beta.
constexpr double minimum_sharpening = 4;
// A staircase has no gradient between its steps. Adding this share of log(1 + SINR) gives it one,
// and also spreads spare SINR among the tags as a margin.
constexpr double smooth_share_of_steps = 0.02;

} // namespace

Utility::Utility(const Goal& goal, const ScaledProblem& problem)
    : d_goal(goal), d_problem(problem), d_weights(VectorXd::Zero(problem.num_tags())),
      d_weight_factors(VectorXd::Ones(problem.num_tags())), d_rates(problem.num_tags())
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
}

void Utility::set_weight_factor(Index tag, double factor)
{
    d_weight_factors[tag] = factor;
}

/// The staircase as a sum of logistic functions. Step j needs the SINR t_j and adds the rate d_j:
///
///     r = sum_j d_j / (1 + (t_j / SINR)^beta).
///
/// Adds dr / dSINR to `slope`.
double Utility::stepped_rate(Index tag, double sinr, double sharpness, double& slope) const
{
    const size_t steps = d_goal.step_rates.size();
    double rate = 0, below = 0;
    for (size_t step = 0; step < steps && sinr > 0; ++step) {
        const double rise = M_LN2 * (d_goal.step_rates[step] - below);
        below = d_goal.step_rates[step];
        const double needed = d_goal.step_sinrs[tag * steps + step];
        if (sharpness == unsmoothed) {
            rate += rise * (sinr >= needed);
            continue;
        }
        const double reached = 1 / (1 + std::pow(needed / sinr, sharpness));
        rate += rise * reached;
        slope += rise * reached * (1 - reached) * sharpness / sinr;
    }
    return rate;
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
            const double ratio_power = std::pow(capped / std::max(sinr[tag], ceiling), sharpness);
            capped *= std::pow(1 + ratio_power, -1 / sharpness);
            slope =
                capped / sinr[tag] * (sinr[tag] < ceiling ? 1 : ratio_power) / (1 + ratio_power);
        }
        d_rates[tag] = d_problem.rate(tag, capped);
        slope /= 1 + (d_problem.is_iq(tag) ? 2 * capped : capped);
        if (!d_goal.step_rates.empty()) {
            const double smooth_share = sharpness == unsmoothed ? 0 : smooth_share_of_steps;
            slope *= smooth_share;
            d_rates[tag] =
                smooth_share * d_rates[tag] + stepped_rate(tag, sinr[tag], sharpness, slope);
        }
        slopes[tag] = d_weights[tag] > 0 ? slope : 0;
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
