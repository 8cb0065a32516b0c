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

/// The channel model and the budgets. A reader with T transmit and N receive antennas sends the
/// precoder f to M tags. Tag k reflects the symbol x_k, of unit power, and the reader receives
///
///     y = sum_k b_k sqrt(alpha_k) (a_k^T f) x_k + n,    E[n n^H] = R + (Q f)(Q f)^H.
///
/// With p_k = alpha_k |a_k^T f|^2, the output g_k^H y of tag k's combiner has
///
///     SINR_k = p_k |g_k^H b_k|^2 / (sum_{i in I_k} p_i |g_k^H b_i|^2 + g_k^H E[n n^H] g_k).
///
/// The interferers I_k are all other tags or, with cancellation, those decoded after tag k.
///
/// Phase noise adds sum_s z_s Q_s f to n, with independent real z_s of unit variance.
///
/// An I/Q tag's x_k is real, and it is heard as Re(g_k^H y). Its SINR is the power of its own part
/// of that over twice the variance of the rest, and its rate is log(1 + 2 SINR_k) / 2.
///
/// Source: D. Mishra and E. G. Larsson, "Sum Throughput Maximization in Multi-Tag Backscattering to
/// Multiantenna Reader" ("the paper" in this folder), Section III. It has a_k = b_k, white noise,
/// Q = 0 and no cancellation.
struct Problem {
    Matrix backward;                        ///< B = [b_1 ... b_M], N x M.
    std::optional<Matrix> forward;          ///< A = [a_1 ... a_M], T x M. B if absent.
    std::optional<Matrix> noise_covariance; ///< R, N x N, in watts. noise_w I if absent.
    std::optional<Matrix> leakage_noise;    ///< Q, N x T: phase noise on the leaked carrier.
    double power_w = 0;                     ///< The budget for |f|^2.
    double noise_w = 0;
    double alpha_min = 0, alpha_max = 0;
    std::vector<Matrix> phase_noise; ///< The Q_s, each N x T. At most 2 N + M of them.
    std::vector<bool> is_iq;         ///< M entries. Empty if no tag is an I/Q tag.
};

/// The tags as they are decoded, each cancelled before the next. Empty for a linear receiver.
using Order = std::vector<std::ptrdiff_t>;

/// How the rates r_k = log(1 + min(SINR_k, ceiling_sinr)) and the weights w_k become one number.
enum class Pooling {
    sum,            ///< sum_k w_k r_k
    geometric_mean, ///< prod_k r_k^(w_k / sum_i w_i)
    minimum,        ///< min_k r_k / w_k
};

/// The objective, the receiver and the constraints beyond the problem's own budgets. The caller
/// checks the values; only sizes are checked here.
struct Goal {
    Pooling pooling = Pooling::sum;
    std::vector<double> weights; ///< w, M positive numbers. Empty for all 1.
    double ceiling_sinr = std::numeric_limits<double>::infinity();
    /// If given, r_k is instead the last of the S `step_rates`, in bit/s/Hz, whose SINR tag k
    /// reaches. `step_sinrs` is M x S, row by row. Both rise. For Pooling::sum only.
    std::vector<double> step_rates, step_sinrs;
    bool cancel = false;              ///< Successive interference cancellation.
    bool allow_mute = false;          ///< alpha_k may also be 0.
    std::vector<double> alpha_states; ///< Rising from alpha_min to alpha_max. Empty for any.
    std::optional<Matrix> limits;     ///< L, with T columns: |(L f)_j| <= 1 for every row j.
    /// M floors on |a_k^T f|^2, or none. If they cannot all be met, the least ratio of a tag's
    /// power to its floor is made as large as it can be.
    std::vector<double> min_incident_w;
};

/// What the solver chooses. The combiners follow from it.
struct OperatingPoint {
    std::vector<cf64> precoder; ///< f, T entries, in sqrt(W).
    std::vector<double> alpha;  ///< M entries.
    Order order;
};

/// What an operating point achieves. Rates are in bit/s/Hz.
struct Score {
    /// G, N x M, with unit columns. g_k^H b_k is real and not negative, except for an I/Q tag.
    /// There Re(g_k^H b_k a_k^T f) is not negative.
    Matrix combiners;
    std::vector<double> sinr;       ///< M entries, linear.
    std::vector<double> incident_w; ///< |a_k^T f|^2, M entries.
    double sum_rate = 0, objective_value = 0;
    Order order;
};

/// Where a search starts, and how long it may take.
struct Search {
    std::optional<OperatingPoint> warm_start; ///< An ascent from here replaces the cold starts.
    std::optional<double> deadline_s;
    uint64_t seed = 0;
    int starts = 0;           ///< Cold starts. 0 chooses by the size of the problem.
    int max_iterations = 500; ///< Per ascent.
};

// Everything below throws std::invalid_argument on bad input, and is safe to call from many
// threads.

void check(const Problem& problem);

/// Maximises sum_k log(1 + SINR_k) under MMSE combining, subject to |f|^2 <= power_w and
/// alpha_min <= alpha_k <= alpha_max (the paper's Section IV-A). The problem is not concave: this
/// is the best local maximum that gradient ascents from many starts find.
OperatingPoint solve_joint(const Problem& problem, const Search& search);

/// The same for any goal. It also searches the tags' discrete states and the decoding order.
OperatingPoint solve_joint(const Problem& problem, const Goal& goal, const Search& search);

/// The smoothed objective that a goal's search maximises (see Merit), and its gradient, at a Point
/// of 2 T + M numbers. Tests compare the gradient with finite differences of the value.
std::pair<double, std::vector<double>> merit_at(const Problem& problem, const Goal& goal,
                                                const std::vector<double>& point,
                                                const Order& order, double sharpness);

/// Evaluates SINR_k as Problem defines it, with MMSE combiners unless an N x M matrix is given.
///
/// `beams` has T rows. Each column f_j carries an independent symbol, so powers add:
/// p_k = alpha_k sum_j |a_k^T f_j|^2, and likewise the noise that follows the beam. An I/Q tag
/// takes its phase from the sum of the beams. A goal that cancels, given no order, takes the tag
/// with the best SINR at each step.
Score score(const Problem& problem, const Matrix& beams, const std::vector<double>& alpha,
            const std::optional<Matrix>& combiners, const Goal* goal = nullptr,
            const Order& order = {});

} // namespace gr::bscreader::solver
