// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/limits.h"
#include "kernels/types.h"
#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

namespace gr::bscreader::solver {

/// Column-major. Kept apart from Eigen so that callers compile without it.
struct Matrix {
    size_t rows = 0, cols = 0;
    std::vector<cf64> values;
};

/// Tag k sees forward_k^T f and is heard along backward_k, in noise of covariance
/// R + (Q f)(Q f)^H. R is noise_covariance or else noise_w I, and Q is leakage_noise.
struct Problem {
    Matrix backward;
    std::optional<Matrix> forward, noise_covariance, leakage_noise;
    double power_w = 0, noise_w = 0, alpha_min = 0, alpha_max = 0;
};

/// The tags as they are decoded, each cancelled before the next. Empty for a linear receiver.
using Order = std::vector<std::ptrdiff_t>;

/// How the tags' rates, log(1 + min(SINR, ceiling)), become one number. Weights multiply the terms
/// of a sum or a mean, and divide those of a minimum.
enum class Pooling { sum, geometric_mean, minimum };

/// What to maximise, and within what. The caller checks the values; only sizes are checked here.
struct Goal {
    Pooling pooling = Pooling::sum;
    std::vector<double> weights; ///< Positive. Empty for all 1.
    double ceiling_sinr = std::numeric_limits<double>::infinity();
    /// If given, a tag's rate is instead the last of `step_rates`, in bits, whose SINR it reaches.
    /// `step_sinrs` holds one tag's steps after another's. Both rise. For Pooling::sum only.
    std::vector<double> step_rates, step_sinrs;
    bool cancel = false, allow_mute = false;
    std::vector<double> alpha_states; ///< Rising from alpha_min to alpha_max. Empty for any.
    std::optional<Matrix> limits;     ///< No entry of limits f may pass 1 in magnitude.
};

struct OperatingPoint {
    std::vector<cf64> precoder;
    std::vector<double> alpha;
    Order order;
};

struct Score {
    Matrix combiners; ///< Unit columns, each with g_k^H backward_k real and not negative.
    std::vector<double> sinr;
    double sum_rate = 0, objective_value = 0;
    Order order;
};

struct Search {
    std::optional<OperatingPoint> warm_start; ///< One ascent from here replaces the cold starts.
    std::optional<double> deadline_s;
    uint64_t seed = 0;
    int starts = 0;           ///< Cold starts. 0 chooses by the size of the problem.
    int max_iterations = 500; ///< Per ascent.
};

// Everything below throws std::invalid_argument on bad input, and is safe to call from many
// threads.

void check(const Problem& problem);

/// Maximises the sum rate under MMSE combining.
OperatingPoint solve_joint(const Problem& problem, const Search& search);

OperatingPoint solve_joint(const Problem& problem, const Goal& goal, const Search& search);

/// What that search climbs, and its gradient, so that tests can hold one against the other.
std::pair<double, std::vector<double>> merit_at(const Problem& problem, const Goal& goal,
                                                const std::vector<double>& point,
                                                const Order& order, double sharpness);

/// Each column of `beams` carries an independent symbol. Combiners are MMSE unless given.
/// A goal that cancels, given no order, takes the tag with the best SINR at each step.
Score score(const Problem& problem, const Matrix& beams, const std::vector<double>& alpha,
            const std::optional<Matrix>& combiners, const Goal* goal = nullptr,
            const Order& order = {});

} // namespace gr::bscreader::solver
