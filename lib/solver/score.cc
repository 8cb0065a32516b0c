// SPDX-License-Identifier: GPL-3.0-or-later
#include "solver/combining.h"
#include "solver/utility.h"
#include <stdexcept>

namespace gr::bscreader::solver {
namespace {

using Eigen::Index;
using Eigen::MatrixXcd;
using Eigen::VectorXcd;

/// For any whitened combiner g_k, not only the MMSE one:
///
///     SINR_k = p_k |g_k^H b_k|^2 / g_k^H C_k g_k,
///
/// with C_k as in MmseCombining. Its terms are added one by one.
double sinr_of(const MmseCombining& mmse, const MatrixXcd& combiners,
               const std::vector<size_t>& places, Index tag)
{
    const auto combiner = combiners.col(tag);
    double signal = 0, noise_and_interference = combiner.squaredNorm();
    for (Index source = 0; source < mmse.b.cols(); ++source)
        if (source == tag || interferes(places, source, tag))
            (source == tag ? signal : noise_and_interference) +=
                mmse.p[source] * std::norm(combiner.dot(mmse.b.col(source)));
    for (Index beam = 0; beam < mmse.q.cols(); ++beam)
        noise_and_interference += std::norm(combiner.dot(mmse.q.col(beam)));
    return signal > 0 ? signal / noise_and_interference : 0;
}

/// Scales g_k to unit length, and rotates it so that g_k^H b_k is real and not negative. A combiner
/// that is all zero is replaced by one that selects antenna 0.
void standardise(Eigen::Ref<VectorXcd> combiner, const Eigen::Ref<const VectorXcd>& channel)
{
    if (combiner.squaredNorm() == 0)
        combiner = VectorXcd::Unit(combiner.size(), 0);
    combiner *= 1 / combiner.norm();
    const cf64 response = combiner.dot(channel);
    if (std::norm(response) > 0)
        combiner *= response / std::sqrt(std::norm(response));
}

} // namespace

Score score(const Problem& problem, const Matrix& beams, const std::vector<double>& alpha,
            const std::optional<Matrix>& given_combiners, const Goal* goal, const Order& order)
{
    const ScaledProblem scaled(problem);
    const size_t num_receivers = problem.backward.rows, num_tags = problem.backward.cols;
    require_matrix(beams, "precoder", scaled.num_transmitters(), std::max<size_t>(beams.cols, 1));
    if (alpha.size() != num_tags)
        throw std::invalid_argument("alpha must have one entry for each of the " +
                                    std::to_string(num_tags) + " tags");

    const MatrixXcd unit_beams = view(beams) * (1 / std::sqrt(problem.power_w));
    if (!(unit_beams.squaredNorm() < 1e30))
        throw std::invalid_argument("precoder is more than 300 dB over power_w: check its units");
    MmseCombining mmse(scaled.backward);
    mmse.p = scaled.forward.transpose().lazyProduct(unit_beams).rowwise().squaredNorm();
    for (size_t tag = 0; tag < num_tags; ++tag) {
        if (!(alpha[tag] >= 0 && alpha[tag] <= 1))
            throw std::invalid_argument("alpha must lie between 0 and 1");
        mmse.p[tag] *= alpha[tag] / problem.alpha_max;
    }
    if (scaled.has_leakage())
        mmse.q = scaled.leakage.lazyProduct(unit_beams);

    Score result;
    require_order(order, num_tags, "order");
    if (goal && goal->cancel)
        result.order = order.empty() ? mmse.best_first() : order;

    const auto channel = view(problem.backward);
    const bool coloured = scaled.noise_root.size() != 0;
    MatrixXcd combiners, whitened;
    if (given_combiners) {
        require_matrix(*given_combiners, "combiners", num_receivers, num_tags);
        combiners = view(*given_combiners);
    } else {
        combiners = mmse.solve(result.order);
        // Users apply combiners to the samples as received: g_k <- W^-H g_k.
        if (coloured)
            scaled.noise_root.adjoint().triangularView<Eigen::Upper>().solveInPlace(combiners);
    }
    for (size_t tag = 0; tag < num_tags; ++tag)
        standardise(combiners.col(tag), channel.col(tag));
    if (coloured)
        whitened = scaled.noise_root.adjoint().lazyProduct(combiners);

    const auto places = places_in(result.order);
    result.combiners = {
        num_receivers, num_tags, {combiners.data(), combiners.data() + combiners.size()}};
    result.sinr.resize(num_tags);
    for (size_t tag = 0; tag < num_tags; ++tag) {
        result.sinr[tag] = sinr_of(mmse, coloured ? whitened : combiners, places, tag);
        result.sum_rate += std::log1p(result.sinr[tag]) / M_LN2;
    }
    result.objective_value =
        goal ? Utility(*goal, scaled)
                   .objective_value(Eigen::VectorXd::Map(result.sinr.data(), num_tags))
             : result.sum_rate;
    return result;
}

} // namespace gr::bscreader::solver
