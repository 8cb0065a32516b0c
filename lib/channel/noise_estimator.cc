// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/noise_estimator.h"
#include <numeric>

namespace gr::bscreader {
namespace {

using Eigen::Index;

constexpr size_t memory_soundings = 24;
// Below this the leakage estimate is mostly noise itself, and says nothing about directions.
constexpr double min_leakage_to_noise = 100;
constexpr int rounds_from_scratch = 20;
// A candidate keeps this share of the noise along it, so that it can grow again.
constexpr double least_share = 1e-4;
// With more antennas than this, only neighbours are tried as pairs.
constexpr Index most_antennas_for_all_pairs = 8;

// Keeps the floor invertible with a dead antenna or no noise at all.
void load_diagonal(ComplexMatrix& floor, double noise_power)
{
    floor.diagonal().array() += 1e-9 * noise_power + 1e-40;
}

double sum_over(const std::vector<Index>& chains, const RealMatrix& matrix)
{
    double sum = 0;
    for (const Index row : chains)
        for (const Index column : chains)
            sum += matrix(row, column);
    return sum;
}

} // namespace

// Only differences between transmit and receive phases show, so an oscillator for all receive
// chains is the same candidate as one for all transmit chains.
std::vector<NoiseEstimator::Oscillator> NoiseEstimator::candidates(Index n)
{
    std::vector<Oscillator> found;
    const auto add_run = [&](Index first, Index count) {
        auto& chains = found.emplace_back().chains;
        chains.resize(count);
        std::iota(chains.begin(), chains.end(), first);
    };
    add_run(0, n);
    for (const Index side : {Index(0), n}) {
        for (Index size = 1; size < n; size *= 2)
            for (Index first = 0; first + size <= n; first += size)
                add_run(side + first, size);
        // A scenario may list a radio's channels in any order.
        for (Index one = 0; n <= most_antennas_for_all_pairs && one < n; ++one)
            for (Index other = (one | 1) + 1; other < n; ++other)
                found.push_back({{side + one, side + other}});
    }
    return found;
}

NoiseEstimator::NoiseEstimator(size_t num_antennas, size_t samples_per_sounding)
    : d_beams(sounding_beams(num_antennas)), d_samples_per_sounding(samples_per_sounding),
      d_oscillators(candidates(num_antennas)),
      d_scatter(num_antennas, RealMatrix::Zero(2 * num_antennas, 2 * num_antennas)),
      d_previous_scatter(d_scatter), d_responses(d_scatter), d_precisions(d_scatter),
      d_factors(2 * num_antennas)
{
}

bool NoiseEstimator::update(const std::vector<RealMatrix>& scatter, const ComplexMatrix& leakage,
                            double beam_norm)
{
    double noise_power = 0;
    for (const RealMatrix& under_one_beam : scatter)
        noise_power += under_one_beam.trace();
    const double leakage_to_noise = beam_norm * beam_norm * leakage.squaredNorm() / noise_power;
    // The gap between the two thresholds keeps a weak leakage from restarting every fit.
    const bool has_leakage = leakage_to_noise > min_leakage_to_noise / (d_has_leakage ? 4 : 1);
    // A round costs N^4, and a settled model moves little.
    const bool is_due = d_soundings < memory_soundings ||
                        (d_soundings + 1) % std::max<size_t>(4, scatter.size()) == 0;
    const bool changed =
        d_soundings > 0 &&
        (has_leakage != d_has_leakage || std::abs(beam_norm / d_beam_norm - 1) > 0.1 ||
         has_changed(scatter) || (is_due && floor_has_fallen(scatter)));
    // One disturbed sounding must not stay in the mean. So after a change, each sounding is fitted
    // alone until its model explains the sounding before it too.
    const bool was_provisional = d_provisional;
    if (changed || was_provisional) {
        d_soundings = 0;
        d_scatter.swap(d_previous_scatter);
    }
    d_has_leakage = has_leakage;
    d_beam_norm = beam_norm;

    const double weight = 1.0 / std::min(++d_soundings, memory_soundings);
    for (size_t beam = 0; beam < scatter.size(); ++beam)
        d_scatter[beam] = (1 - weight) * d_scatter[beam] + weight * scatter[beam];
    if (d_soundings > 1 && !is_due)
        return false;
    set_leakage(leakage);
    if (d_soundings == 1)
        fit_afresh();
    else
        compute_precisions();
    refit();
    summarise();
    d_provisional = changed || (was_provisional && has_changed(d_previous_scatter));
    return true;
}

bool NoiseEstimator::has_changed(const std::vector<RealMatrix>& scatter) const
{
    // Under the model, trace(C^-1 S) is 2N on average, and chi-square about that.
    double power = 0;
    for (size_t beam = 0; beam < scatter.size(); ++beam)
        power += d_precisions[beam].cwiseProduct(scatter[beam]).sum();
    const double n = scatter.size(), deviation = 1 / std::sqrt(n * d_samples_per_sounding);
    // A model that rests on few samples fits those better than it fits new ones.
    const double overfit = 2 * n / (d_samples_per_sounding * d_soundings);
    return !(std::abs(std::log(power / (2 * n * n))) < 0.2 + 5 * deviation + overfit);
}

// Noise that has gone from one direction, as when an interferer stops, barely moves that trace. So
// this compares the two sides of the likelihood's condition along each column of the floor.
bool NoiseEstimator::floor_has_fallen(const std::vector<RealMatrix>& scatter)
{
    d_observed.setZero();
    d_expected.setZero();
    for (size_t beam = 0; beam < scatter.size(); ++beam) {
        d_product.noalias() = d_floor * d_precisions[beam];
        d_weighted.noalias() = d_product * scatter[beam];
        d_observed.col(0) += d_weighted.cwiseProduct(d_product).rowwise().sum();
        d_expected.col(0) += d_product.cwiseProduct(d_floor).rowwise().sum();
    }
    const double least_ratio = std::exp(-1 - 8 * std::sqrt(2 / d_samples_per_sounding));
    return (d_observed.col(0).array() < least_ratio * d_expected.col(0).array()).any();
}

void NoiseEstimator::set_leakage(const ComplexMatrix& leakage)
{
    d_model.leakage = leakage;
    for (Index beam = 0; beam < d_beams.cols(); ++beam) {
        d_beam = d_beams.col(beam) * (d_has_leakage ? d_beam_norm : 0);
        phase_responses(leakage, d_beam, d_responses[beam]);
    }
}

void NoiseEstimator::fit_afresh()
{
    const Index n = d_beams.rows();
    double noise_power = 0, response_power = 0;
    for (Index beam = 0; beam < n; ++beam) {
        noise_power += d_scatter[beam].trace() / (n * n);
        response_power += d_responses[beam].squaredNorm() / (n * n);
    }
    d_model.floor = ComplexMatrix::Identity(n, n) * (0.01 * noise_power);
    load_diagonal(d_model.floor, noise_power);
    for (Oscillator& oscillator : d_oscillators)
        oscillator.variance = d_has_leakage ? noise_power / response_power : 0;
    compute_precisions();
    for (int round = 0; round < (d_has_leakage ? rounds_from_scratch : 1); ++round)
        refit();
}

void NoiseEstimator::compute_precisions()
{
    RealMatrix& phi = d_model.phase_covariance;
    phi.setZero(2 * d_beams.rows(), 2 * d_beams.rows());
    for (const Oscillator& oscillator : d_oscillators)
        for (const Index row : oscillator.chains)
            for (const Index column : oscillator.chains)
                phi(row, column) += oscillator.variance;
    real_covariance(d_model.floor, d_floor);
    for (size_t beam = 0; beam < d_scatter.size(); ++beam) {
        d_product.noalias() = phi * d_responses[beam];
        d_covariance = d_floor;
        d_covariance.noalias() += d_responses[beam].transpose() * d_product;
        d_factors.compute(d_covariance);
        d_factors.invert(d_precisions[beam]);
    }
}

void NoiseEstimator::refit()
{
    const Index n = d_beams.rows();
    for (RealMatrix* sum : {&d_observed, &d_expected, &d_floor_observed, &d_floor_expected})
        sum->setZero(2 * n, 2 * n);
    for (Index beam = 0; beam < n; ++beam) {
        const RealMatrix &precision = d_precisions[beam], &responses = d_responses[beam];
        d_product.noalias() = precision * d_scatter[beam];
        d_weighted.noalias() = d_product * precision;
        d_floor_observed += d_weighted;
        d_floor_expected += precision;
        d_product.noalias() = responses * d_weighted;
        d_observed.noalias() += d_product * responses.transpose();
        d_product.noalias() = responses * precision;
        d_expected.noalias() += d_product * responses.transpose();
    }
    for (Oscillator& oscillator : d_oscillators) {
        const double expected = sum_over(oscillator.chains, d_expected);
        const double ratio = sum_over(oscillator.chains, d_observed) / expected;
        // A dead antenna's chain shows nothing, and must not be given any variance to explain that.
        oscillator.variance =
            expected > 0
                ? std::min(std::max(oscillator.variance * ratio, least_share * n / expected), 1e-2)
                : 0;
    }
    move_floor();
    compute_precisions();
}

// R += R (A - B) R / lambda, with A and B the means of C^-1 S C^-1 and of C^-1. Where phase noise
// hides most of the floor, B R is small and the plain step, with lambda = 1, would crawl. No
// eigenvalue of B R exceeds this lambda, so R stays positive.
void NoiseEstimator::move_floor()
{
    const Index n = d_beams.rows();
    ComplexMatrix& floor = d_model.floor;
    // The parts of circular noise have half its covariance, and so twice its precision.
    const double scale = 0.25 / n;
    complex_covariance(d_floor_expected, d_complex);
    d_step = d_complex.lazyProduct(floor);
    const double lambda =
        std::min(1.0, scale * d_step.cwiseAbs2().cwiseSqrt().rowwise().sum().maxCoeff());
    complex_covariance(d_floor_observed -= d_floor_expected, d_complex);
    d_step = d_complex.lazyProduct(floor);
    d_complex = floor.lazyProduct(d_step);
    floor += (d_complex + d_complex.adjoint()) * (0.5 * scale / lambda);
    load_diagonal(floor, d_scatter[0].trace() / n);
}

void NoiseEstimator::summarise()
{
    const Index n = d_beams.rows();
    const double shared = d_oscillators[0].variance;
    d_circular.leakage_noise = std::sqrt(shared) * d_model.leakage;
    d_weighted = d_model.phase_covariance;
    d_weighted.topLeftCorner(n, n).array() -= shared;
    d_covariance = d_floor;
    for (const RealMatrix& responses : d_responses) {
        d_product.noalias() = d_weighted * responses;
        d_covariance.noalias() += (1.0 / n) * responses.transpose() * d_product;
    }
    complex_covariance(d_covariance, d_circular.covariance);
}

} // namespace gr::bscreader
