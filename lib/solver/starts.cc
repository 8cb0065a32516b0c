// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/starts.h"
#include <algorithm>

namespace gr::bscreader::solver {

using Eigen::Index;

Starts::Starts(const ScaledProblem& problem, double least_amplitude, uint64_t seed)
    : d_low_amplitude(std::max(least_amplitude, 0.01)), d_problem(problem),
      d_matched_beams(problem.forward.conjugate()),
      d_null_basis(problem.num_transmitters(), problem.num_transmitters()), d_random_state(seed)
{
    const Eigen::VectorXd snr = problem.forward.colwise().squaredNorm();
    for (Index tag = 0; tag < problem.num_tags(); ++tag) {
        if (snr[tag] == 0)
            continue;
        d_ranking.push_back(tag);
        Index largest = 0;
        d_matched_beams.col(tag).cwiseAbs2().maxCoeff(&largest);
        d_matched_beams.col(tag) *= 1.0 / d_matched_beams(largest, tag);
        d_matched_beams.col(tag).normalize();
    }
    std::stable_sort(d_ranking.begin(), d_ranking.end(),
                     [&](Index a, Index b) { return snr[a] > snr[b]; });
}

/// SplitMix64: the same numbers with every standard library, and nothing to set up.
double Starts::uniform()
{
    uint64_t bits = d_random_state += 0x9e3779b97f4a7c15;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
    return double((bits ^ (bits >> 31)) >> 11) * 0x1p-53;
}

Index Starts::pick(const std::vector<Index>& tags)
{
    return tags[size_t(uniform() * double(tags.size()))];
}

/// Adds the tag's term to v, with c_k = `weight`, and sets s_k = 1.
void Starts::serve(Point& point, Index tag, double weight)
{
    beam_of(point, d_matched_beams.rows()) +=
        d_matched_beams.col(tag) * std::polar(weight, 2 * M_PI * uniform());
    point[2 * d_matched_beams.rows() + tag] = 1;
}

void Starts::lower_amplitude(Point& point, Index tag) const
{
    point[2 * d_matched_beams.rows() + tag] = d_low_amplitude;
}

/// Applies P by Gram-Schmidt, for at most T - 1 tags of d_nulled, and scales v to length 1. If
/// nothing is left of v, it becomes the strongest tag's matched beam.
void Starts::project_and_normalise(Point& point)
{
    auto beam = beam_of(point, d_matched_beams.rows());
    Index rank = 0;
    for (const Index tag : d_nulled) {
        if (rank + 1 >= beam.size())
            break;
        auto direction = d_null_basis.col(rank);
        direction = d_matched_beams.col(tag);
        for (Index earlier = 0; earlier < rank; ++earlier)
            direction -= d_null_basis.col(earlier) * d_null_basis.col(earlier).dot(direction);
        if (direction.squaredNorm() < 1e-12)
            continue;
        direction.normalize();
        beam -= direction * direction.dot(beam);
        ++rank;
    }
    if (beam.squaredNorm() < 1e-20)
        beam = d_ranking.empty() ? Eigen::VectorXcd::Ones(beam.size()).eval()
                                 : d_matched_beams.col(d_ranking[0]).eval();
    beam.normalize();
}

Point Starts::serving_some()
{
    const Index num_transmitters = d_matched_beams.rows(), num_tags = d_matched_beams.cols();
    Point point = Point::Zero(2 * num_transmitters + num_tags);
    point.tail(num_tags).setOnes();
    // The first start serves the strongest tags, since a deadline may allow no other.
    const double share = d_count == 0 ? 1 : 0.4 + 0.8 * uniform();
    const bool with_nulls = d_count++ % 2 == 1;
    d_nulled.clear();
    Index free_dimensions = 2 * d_problem.backward.rows();
    for (const Index tag : d_ranking) {
        if (d_problem.dimensions_of(tag) <= free_dimensions && uniform() < share) {
            free_dimensions -= d_problem.dimensions_of(tag);
            serve(point, tag, 1);
        } else {
            lower_amplitude(point, tag);
            if (with_nulls)
                d_nulled.push_back(tag);
        }
    }
    project_and_normalise(point);
    return point;
}

Point Starts::serving_all()
{
    Point point = Point::Ones(2 * d_matched_beams.rows() + d_matched_beams.cols());
    beam_of(point, d_matched_beams.rows()).setZero();
    for (const Index tag : d_ranking)
        serve(point, tag, 0.2 + uniform());
    d_nulled.clear();
    project_and_normalise(point);
    return point;
}

void Starts::shuffle(Order& order)
{
    for (size_t left = order.size(); left > 1; --left)
        std::swap(order[left - 1], order[size_t(uniform() * double(left))]);
}

Point Starts::perturbed(const Point& maximum)
{
    if (d_ranking.empty())
        return maximum;
    const Index num_transmitters = d_matched_beams.rows();
    Point point = maximum;
    auto beam = beam_of(point, num_transmitters);
    beam.normalize();

    // A random beam has |m_k^H v|^2 = 1 / T on average. Far under that, a tag counts as nulled.
    const double null_gain = 0.03 / double(num_transmitters);
    d_nulled.clear();
    for (const Index tag : d_ranking)
        if (std::norm(d_matched_beams.col(tag).dot(beam)) < null_gain)
            d_nulled.push_back(tag);

    if (!d_nulled.empty() && (Index(d_nulled.size()) + 1 >= num_transmitters || uniform() < 0.5)) {
        const Index restored = pick(d_nulled);
        d_nulled.erase(std::find(d_nulled.begin(), d_nulled.end(), restored));
        serve(point, restored, 0.7);
    }
    do {
        const Index tag = pick(d_ranking);
        if (std::count(d_nulled.begin(), d_nulled.end(), tag))
            continue;
        if (point[2 * num_transmitters + tag] < 0.99 && uniform() < 0.5) {
            serve(point, tag, 0.7);
        } else {
            lower_amplitude(point, tag);
            if (uniform() < 0.8)
                d_nulled.insert(d_nulled.begin(), tag);
        }
    } while (uniform() < 0.4);
    project_and_normalise(point);
    return point;
}

} // namespace gr::bscreader::solver
