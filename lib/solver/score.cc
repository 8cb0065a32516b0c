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
/// with C_k as in MmseCombining. Its terms are added one by one. For an I/Q tag, the signal is
/// p_k Re(g_k^H e_k b_k)^2, and C_k is as in IqCombining.
double sinr_of(const ScaledProblem& problem, const Sources& sources, const MatrixXcd& combiners,
               const std::vector<size_t>& places, Index tag)
{
    const auto combiner = combiners.col(tag);
    const bool is_iq = problem.is_iq(tag);
    const auto real_power = [](cf64 heard) { return heard.real() * heard.real(); };
    double signal = 0, noise_and_interference = combiner.squaredNorm();
    for (Index source = 0; source < problem.num_tags(); ++source) {
        const cf64 heard = combiner.dot(problem.backward.col(source));
        const bool both_iq = is_iq && problem.is_iq(source);
        const double power = sources.p[source] *
                             (both_iq ? real_power(heard * sources.e[source]) : std::norm(heard));
        if (source == tag)
            signal = power;
        else if (interferes(places, source, tag))
            noise_and_interference += both_iq ? 2 * power : power;
    }
    for (Index source = 0; source < sources.q.cols(); ++source) {
        const cf64 heard = combiner.dot(sources.q.col(source));
        noise_and_interference +=
            is_iq && source >= sources.num_circular ? 2 * real_power(heard) : std::norm(heard);
    }
    return signal > 0 ? signal / noise_and_interference : 0;
}

/// Scales g_k to unit length, and rotates it so that g_k^H b_k is real and not negative. A combiner
/// that is all zero is replaced by one that selects antenna 0.
/// An I/Q tag comes with its `phase` e_k. Rotating its combiner would change what it hears, so only
/// the sign is chosen, to make Re(g_k^H e_k b_k) not negative.
void standardise(Eigen::Ref<VectorXcd> combiner, const Eigen::Ref<const VectorXcd>& channel,
                 std::optional<cf64> phase)
{
    if (combiner.squaredNorm() == 0)
        combiner = VectorXcd::Unit(combiner.size(), 0);
    combiner *= 1 / combiner.norm();
    const cf64 response = combiner.dot(channel);
    if (phase)
        combiner *= (response * *phase).real() < 0 ? -1.0 : 1.0;
    else if (std::norm(response) > 0)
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
    MmseCombining mmse(scaled);
    mmse.p = scaled.forward.transpose().lazyProduct(unit_beams).rowwise().squaredNorm();
    for (size_t tag = 0; tag < num_tags; ++tag) {
        if (!(alpha[tag] >= 0 && alpha[tag] <= 1))
            throw std::invalid_argument("alpha must lie between 0 and 1");
        mmse.p[tag] *= alpha[tag] / problem.alpha_max;
    }
    const MatrixXcd incident = view(problem.forward ? *problem.forward : problem.backward)
                                   .transpose()
                                   .lazyProduct(view(beams));
    mmse.set_phases(incident.rowwise().sum());
    mmse.set_noise(unit_beams);

    Score result;
    result.incident_w.resize(num_tags);
    Eigen::VectorXd::Map(result.incident_w.data(), num_tags) = incident.rowwise().squaredNorm();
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
        standardise(combiners.col(tag), channel.col(tag),
                    scaled.is_iq(tag) ? std::optional(mmse.e[tag]) : std::nullopt);
    if (coloured)
        whitened = scaled.noise_root.adjoint().lazyProduct(combiners);

    const auto places = places_in(result.order);
    result.combiners = {
        num_receivers, num_tags, {combiners.data(), combiners.data() + combiners.size()}};
    result.sinr.resize(num_tags);
    for (size_t tag = 0; tag < num_tags; ++tag) {
        result.sinr[tag] = sinr_of(scaled, mmse, coloured ? whitened : combiners, places, tag);
        result.sum_rate += scaled.rate(tag, result.sinr[tag]) / M_LN2;
    }
    result.objective_value =
        goal ? Utility(*goal, scaled)
                   .objective_value(Eigen::VectorXd::Map(result.sinr.data(), num_tags))
             : result.sum_rate;
    return result;
}

} // namespace gr::bscreader::solver
