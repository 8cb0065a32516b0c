// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/points.h"

namespace gr::bscreader::solver {

/// Seeded starting points x = (v, s) for the ascents. Each beam is a sum of matched beams
/// m_k = a_k* / |a_k|, with random phases, projected so that it puts nulls on some tags:
///
///     v = P sum_{k served} c_k exp(j theta_k) m_k,    P m_i = 0 for each nulled tag i.
///
/// A served tag has s_k = 1, and the others have a low amplitude. At high SNR the best beam often
/// has such nulls, and they are too narrow for an ascent to find from outside.
///
/// The draws follow the tags' strengths and directions, not their order or their phases, so
/// relabelling the tags leads the search to the same design.
class Starts {
public:
    /// `problem` must outlive this object.
    Starts(const ScaledProblem& problem, double least_amplitude, uint64_t seed);

    /// Serves a random subset that fits the 2 N real dimensions. Every second call also nulls the
    /// others.
    Point serving_some();

    /// Serves every tag, with random weights c_k.
    Point serving_all();

    /// A local maximum with a few tags switched between served and not served.
    Point perturbed(const Point& maximum);

    void shuffle(Order& order);

private:
    double uniform();
    Eigen::Index pick(const std::vector<Eigen::Index>& tags);
    void serve(Point& point, Eigen::Index tag, double weight);
    void lower_amplitude(Point& point, Eigen::Index tag) const;
    void project_and_normalise(Point& point);

    /// It is above 0, because at s_k = 0 the gradient is 0 too and no ascent could raise s_k.
    const double d_low_amplitude;
    const ScaledProblem& d_problem;
    /// The tags that have a channel, strongest first.
    std::vector<Eigen::Index> d_ranking;
    /// [m_1 ... m_M], T x M. Each is phased so that its largest entry is real.
    Eigen::MatrixXcd d_matched_beams;
    std::vector<Eigen::Index> d_nulled;
    Eigen::MatrixXcd d_null_basis;
    uint64_t d_random_state;
    size_t d_count = 0;
};

} // namespace gr::bscreader::solver
