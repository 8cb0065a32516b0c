// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/incident_floors.h"
#include "solver/starts.h"
#include <algorithm>

namespace gr::bscreader::solver {
namespace {

using Eigen::Index;

// mu and m at a sharpness of 1. The margin keeps the penalised maximum on the allowed side.
constexpr double penalty_weight = 8, penalty_margin = 0.25;
// The least r_k that counts as met. The excess covers rounding on the way back to watts.
constexpr double met = 1 + 1e-9;
// Floors that are out of reach become this share of the best beam's, which leaves room to search.
constexpr double lowered_share = 0.998;
constexpr double first_sharpness = 4, rough_sharpness = 32, final_sharpness = 2048;
constexpr double sharpening = 8, tolerance = 1e-6;
constexpr int num_starts = 24, max_iterations = 100, num_bisections = 20;

} // namespace

IncidentFloors::IncidentFloors(const Problem& problem, const ScaledProblem& scaled,
                               const Goal& goal)
    : d_problem(scaled), d_limits(scaled, goal, problem.power_w), d_c(scaled.num_transmitters(), 0)
{
    const auto& floors_w = goal.min_incident_w;
    require(floors_w.empty() || Index(floors_w.size()) == scaled.num_tags(),
            "min_incident_w must have one entry for each tag");
    const auto forward = view(problem.forward ? *problem.forward : problem.backward);
    for (Index tag = 0; tag < Index(floors_w.size()); ++tag) {
        const double most_w = problem.power_w * forward.col(tag).squaredNorm();
        if (!(floors_w[tag] > 0 && most_w > 0))
            continue;
        // A floor 1000 dB from what a beam can give is as good as any further one.
        const double best_ratio = std::clamp(most_w / floors_w[tag], 1e-100, 1e100);
        d_c.conservativeResize(Eigen::NoChange, d_c.cols() + 1);
        d_c.rightCols(1) = forward.col(tag).normalized() * std::sqrt(best_ratio);
    }
}

double IncidentFloors::least_ratio(const Point& point)
{
    const double n = d_limits.norm(point, std::numeric_limits<double>::infinity());
    d_incident = d_c.transpose().lazyProduct(beam_of(point, d_c.rows()));
    return d_incident.cwiseAbs2().minCoeff() / (n * n);
}

double IncidentFloors::operator()(const Point& point, Point& gradient)
{
    gradient.setZero(point.size());
    const double n = d_limits.norm(point, 2 * d_sharpness);
    d_incident = d_c.transpose().lazyProduct(beam_of(point, d_c.rows()));
    const double least = d_incident.cwiseAbs2().minCoeff();
    if (!(least > 0))
        return 0;
    auto by_v = beam_of(gradient, d_c.rows());
    double total = 0;
    for (Index k = 0; k < d_c.cols(); ++k) {
        const double power = std::norm(d_incident[k]), share = std::pow(least / power, d_sharpness);
        by_v += d_c.col(k).conjugate() * (d_incident[k] * (share / power));
        total += share;
    }
    const double ratio = least / (n * n) * std::pow(total, -1 / d_sharpness);
    by_v = (by_v * (1 / total) - d_limits.log_norm_gradient()) * (2 * ratio / (1 + ratio));
    return std::log1p(ratio);
}

/// Ever sharper ascents, until the floors are met. Returns the least r_k, which it never lowers.
double IncidentFloors::raise(Point& point, double greatest_sharpness, const Deadline& deadline)
{
    double best = least_ratio(point);
    if (best >= met)
        return best;
    Ascent ascent(*this, d_problem, 0, deadline);
    Point trial = point;
    for (d_sharpness = first_sharpness; d_sharpness <= greatest_sharpness && best < met;
         d_sharpness *= sharpening) {
        beam_of(trial, d_c.rows()).normalize();
        ascent.maximise(trial, tolerance, max_iterations);
        if (const double ratio = least_ratio(trial); ratio > best) {
            best = ratio;
            point = trial;
        }
    }
    return best;
}

void IncidentFloors::find_reachable(const std::optional<Point>& start, uint64_t seed,
                                    const Deadline& deadline)
{
    if (empty())
        return;
    double best = -1;
    const auto try_start = [&](Point point) {
        if (const double ratio = raise(point, rough_sharpness, deadline); ratio > best) {
            best = ratio;
            d_reachable = std::move(point);
        }
    };
    if (start)
        try_start(*start);
    if (best >= met)
        return;

    // The starts follow the floors' own channels, since a tag need not be heard to have a floor.
    ScaledProblem floored = d_problem;
    floored.forward = d_c;
    floored.backward.resize(Eigen::NoChange, d_c.cols());
    Starts starts(floored, 0, seed);
    for (int count = 0; count < num_starts && best < met && (count == 0 || !deadline.passed());
         ++count) {
        Point point = Point::Ones(2 * d_c.rows() + d_problem.num_tags());
        point.head(2 * d_c.rows()) = starts.serving_all().head(2 * d_c.rows());
        try_start(std::move(point));
    }
    best = raise(d_reachable, final_sharpness, deadline);
    if (best > 0 && best < met)
        d_c *= 1 / std::sqrt(lowered_share * best);
}

double IncidentFloors::penalty(const Eigen::VectorXcd& f, double sharpness,
                               Eigen::VectorXcd& by_f) const
{
    const double mu = penalty_weight * sharpness, target = 1 + penalty_margin / sharpness;
    double total = 0;
    by_f.setZero(f.size());
    for (Index k = 0; k < d_c.cols(); ++k) {
        const cf64 incident = d_c.col(k).cwiseProduct(f).sum();
        const double amplitude = std::sqrt(std::norm(incident)), shortfall = target - amplitude;
        if (shortfall <= 0)
            continue;
        total += mu * shortfall * shortfall;
        const cf64 phase = amplitude > 0 ? incident / amplitude : 1;
        by_f -= d_c.col(k).conjugate() * (mu * shortfall * phase);
    }
    return total;
}

void IncidentFloors::restore(Point& point, const Deadline& deadline)
{
    if (empty() || least_ratio(point) >= met)
        return;
    Point allowed = point;
    if (raise(allowed, final_sharpness, deadline) < met)
        allowed = d_reachable;
    auto beam = beam_of(point, d_c.rows());
    Eigen::VectorXcd outside = beam.normalized();
    Eigen::VectorXcd inside = beam_of(allowed, d_c.rows()).normalized();
    // A beam's common phase is free, and this one makes the way between the two shortest.
    inside *= std::polar(1.0, std::arg(inside.dot(outside)));
    for (int step = 0; step < num_bisections; ++step) {
        beam = 0.5 * (inside + outside);
        (least_ratio(point) >= met ? inside : outside) = beam;
    }
    beam = inside;
}

} // namespace gr::bscreader::solver
