// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "solver/scaled_problem.h"

namespace gr::bscreader::solver {

/// The search's variables x = (v, s), or a gradient or step in them: 2 T + M real numbers. First
/// comes the beam v, with real and imaginary parts interleaved. It gives only the direction of the
/// precoder f. Then comes each tag's amplitude s_k = sqrt(alpha_k / alpha_max).
using Point = Eigen::VectorXd;

inline Eigen::Map<Eigen::VectorXcd> beam_of(Point& point, Eigen::Index num_transmitters)
{
    return {reinterpret_cast<cf64*>(point.data()), num_transmitters};
}

inline Eigen::Map<const Eigen::VectorXcd> beam_of(const Point& point, Eigen::Index num_transmitters)
{
    return {reinterpret_cast<const cf64*>(point.data()), num_transmitters};
}

/// v = f / |f|, and s_k clipped to [least_amplitude, 1].
Point to_point(const OperatingPoint& start, const ScaledProblem& scaled, double alpha_max,
               double least_amplitude);

/// f = sqrt(power_w) v / |v|, and alpha_k = max(alpha_min, alpha_max s_k^2).
OperatingPoint from_point(const Point& point, const Problem& problem, double least_amplitude);

} // namespace gr::bscreader::solver
