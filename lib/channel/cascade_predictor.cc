// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/cascade_predictor.h"
#include <Eigen/LU>
#include <algorithm>
#include <stdexcept>

namespace gr::bscreader {
namespace {

struct Fit {
    size_t window, terms;
};
// By rising window, so that one pass over the history serves them all.
constexpr Fit fits[] = {{1, 1},  {2, 1},  {2, 2},  {3, 2},  {3, 3},  {4, 1},  {4, 2},
                        {4, 3},  {6, 2},  {6, 3},  {8, 1},  {8, 2},  {8, 3},  {12, 2},
                        {12, 3}, {16, 1}, {16, 2}, {16, 3}, {24, 2}, {24, 3}, {32, 1},
                        {32, 2}, {32, 3}, {48, 2}, {48, 3}, {64, 1}};
constexpr size_t num_fits = std::size(fits), max_lead = 16;
constexpr size_t max_history = fits[num_fits - 1].window + max_lead;
constexpr double score_weight = 0.1;
// An error this far above the usual one is a new channel, not noise.
constexpr double jump_ratio = 30;

// The fits are linear with real weights, so they treat real and imaginary parts alike.
void add_scaled(const ComplexMatrix& matrix, const Eigen::Vector3d& weights, Eigen::MatrixX3d& sums)
{
    const Eigen::Map<const Eigen::VectorXd> parts(reinterpret_cast<const double*>(matrix.data()),
                                                  sums.rows());
    for (int term = 0; term < 3; ++term)
        sums.col(term) += weights[term] * parts;
}

} // namespace

CascadePredictor::CascadePredictor(double lead_frames)
    : d_lead_frames(std::clamp(std::floor(lead_frames), 1.0, double(max_lead)))
{
}

// Calls on_fit(index, value at `frame`, noise gain) for these fits to all but the newest `skipped`.
template <typename OnFit>
void CascadePredictor::for_each_fit(size_t skipped, double frame, size_t first_fit, size_t end_fit,
                                    OnFit on_fit) const
{
    const double origin = d_history[skipped].frame;
    const auto powers_of = [&](double at) {
        return Eigen::Vector3d(1, at - origin, (at - origin) * (at - origin));
    };
    ComplexMatrix value(d_beams.rows(), d_beams.rows());
    Eigen::Map<Eigen::VectorXd> parts(reinterpret_cast<double*>(value.data()), 2 * value.size());
    Eigen::MatrixX3d moments = Eigen::MatrixX3d::Zero(parts.size(), 3);
    Eigen::Matrix3d normal = Eigen::Matrix3d::Zero();
    size_t used = 0;
    for (size_t index = first_fit; index < end_fit; ++index) {
        for (; used < fits[index].window && skipped + used < d_history.size(); ++used) {
            const PastSounding& past = d_history[skipped + used];
            const Eigen::Vector3d powers = powers_of(past.frame);
            normal += powers * powers.transpose();
            add_scaled(past.responses, powers, moments);
        }
        const Eigen::Index terms = std::min(fits[index].terms, used);
        Eigen::Matrix3d square = Eigen::Matrix3d::Identity();
        square.topLeftCorner(terms, terms) = normal.topLeftCorner(terms, terms);
        Eigen::Vector3d target = powers_of(frame);
        target.tail(3 - terms).setZero();
        const Eigen::Vector3d weights = square.inverse() * target;
        parts = moments.lazyProduct(weights);
        on_fit(index, value, weights.dot(target));
    }
}

void CascadePredictor::add(double frame, const ComplexMatrix& cascade, const Whitener& noise,
                           double error_scale)
{
    const Eigen::Index n = noise.num_antennas();
    if (cascade.rows() != n || cascade.cols() != n || !cascade.allFinite() || !(error_scale > 0))
        throw std::invalid_argument("a cascade must be finite and N by N, with an error above 0");
    if (!d_history.empty() && (frame <= d_history[0].frame || n != d_beams.rows())) {
        d_history.clear();
        d_scores.clear();
    }
    if (d_history.size() == max_history)
        d_history.pop_back();
    d_beams = noise.beams();
    d_history.push_front({frame, {}});
    noise.respond(cascade, d_history[0].responses);
    size_t skipped = 0;
    while (skipped < d_history.size() && d_history[skipped].frame > frame - d_lead_frames)
        ++skipped;
    if (skipped == d_history.size())
        return;

    // In logarithms, so that one bad sounding does not outweigh a hundred good ones.
    double log_errors[num_fits];
    ComplexMatrix error;
    for_each_fit(skipped, frame, 0, num_fits,
                 [&](size_t index, const ComplexMatrix& predicted, double) {
                     error = predicted - d_history[0].responses;
                     log_errors[index] =
                         std::log(noise.energy(error) / (error_scale * cascade.size()) + 1e-3);
                 });
    if (d_scores.empty()) {
        d_scores.assign(log_errors, log_errors + num_fits);
        return;
    }
    const double usual = std::max(*std::min_element(d_scores.begin(), d_scores.end()), 0.0);
    if (*std::min_element(log_errors, log_errors + num_fits) > usual + std::log(jump_ratio)) {
        d_history.resize(1);
        d_scores.clear();
    }
    for (size_t index = 0; index < d_scores.size(); ++index)
        d_scores[index] += score_weight * (log_errors[index] - d_scores[index]);
}

CascadePredictor::Prediction CascadePredictor::predict(double frame) const
{
    if (d_history.empty())
        throw std::invalid_argument("the tag has not been sounded yet");
    const size_t best = std::min_element(d_scores.begin(), d_scores.end()) - d_scores.begin();
    Prediction prediction;
    for_each_fit(0, frame, best, best + 1,
                 [&](size_t, const ComplexMatrix& value, double noise_gain) {
                     prediction = {value.transpose().lazyProduct(d_beams.adjoint()), noise_gain};
                 });
    return prediction;
}

} // namespace gr::bscreader
