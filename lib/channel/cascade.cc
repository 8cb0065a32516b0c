// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/cascade.h"
#include <stdexcept>
#include <utility>

namespace gr::bscreader {
namespace {

// Eigen's normalize() would divide each entry by a complex number.
void normalise(Eigen::VectorXcd& vector)
{
    if (const double power = vector.squaredNorm(); power > 0)
        vector *= 1 / std::sqrt(power);
}

using Eigen::Index;

constexpr int most_steps = 12, most_halvings = 4;

auto row_parts(ComplexMatrix& matrix, Index row)
{
    return parts_of(&matrix(row, 0), matrix.cols());
}

auto parts_of(Eigen::VectorXcd& vector)
{
    return bscreader::parts_of(vector.data(), vector.size());
}

// Multiplication by `gain`, on a real and an imaginary part.
Eigen::Matrix2d multiplier(cf64 gain)
{
    return (Eigen::Matrix2d() << gain.real(), -gain.imag(), gain.imag(), gain.real()).finished();
}

} // namespace

CascadeSplitter::CascadeSplitter(size_t n)
    : d_weighted(n, n), d_along(n, n), d_across(n, n), d_gain_covariances(n), d_previous(n),
      d_step(n), d_gains(n), d_normal(2 * n, 2 * n), d_factors(2 * n)
{
}

// Returns the weighted energy that the fit explains.
double CascadeSplitter::fit(const Whitener& noise)
{
    for (Index beam = 0; beam < d_responses.rows(); ++beam)
        row_parts(d_weighted, beam) = noise.weights(beam).lazyProduct(row_parts(d_responses, beam));

    // Two first guesses. The plain responses serve a tag above the phase noise. The weighted ones
    // lack the noisy directions, and serve a weaker tag if those are few.
    noise.floor().whiten(d_white = d_responses.transpose());
    find_dominant_direction(noise);
    const double explained_plainly = fit_gains(noise);
    d_previous = d_backward;
    d_white = noise.floor().lower().adjoint().lazyProduct(d_weighted.transpose());
    find_dominant_direction(noise);
    double explained = fit_gains(noise);
    if (explained < explained_plainly) {
        d_backward = d_previous;
        explained = fit_gains(noise);
    }

    for (int step = 0; step < most_steps && explained > 0 && find_step(noise); ++step) {
        const double before = explained;
        d_previous = d_backward;
        // The last try is no step at all.
        for (int halvings = 0; halvings <= most_halvings + 1; ++halvings) {
            normalise(d_backward = d_previous +
                                   d_step * (halvings > most_halvings ? 0 : 1.0 / (1 << halvings)));
            if ((explained = fit_gains(noise)) >= before * (1 - 1e-12))
                break;
        }
        // The noise has unit energy here, so a much smaller improvement means nothing.
        if (explained - before < 0.02 + 1e-12 * explained)
            break;
    }
    return explained;
}

// Of the columns of d_white, which are in units in which the floor is white.
void CascadeSplitter::find_dominant_direction(const Whitener& noise)
{
    Index strongest;
    if (d_white.colwise().squaredNorm().maxCoeff(&strongest) == 0)
        d_step = Eigen::VectorXcd::Unit(d_white.rows(), 0);
    else
        normalise(d_step = d_white.col(strongest));
    for (int round = 0; round < 2 && !d_white.isZero(0); ++round) {
        d_gains = d_white.adjoint().lazyProduct(d_step);
        normalise(d_step = d_white.lazyProduct(d_gains));
    }
    normalise(d_backward = noise.floor().lower().lazyProduct(d_step));
}

// With B = (b, j b) in parts, g_j = (B^T W_j B)^-1 B^T W_j y_j.
double CascadeSplitter::fit_gains(const Whitener& noise)
{
    d_quadrature = d_backward * cf64(0, 1);
    const auto b = parts_of(d_backward), jb = parts_of(d_quadrature);
    double explained = 0;
    for (Index beam = 0; beam < d_responses.rows(); ++beam) {
        auto along = row_parts(d_along, beam), across = row_parts(d_across, beam);
        along = noise.weights(beam).lazyProduct(b);
        across = noise.weights(beam).lazyProduct(jb);
        const double first = b.dot(along), mixed = b.dot(across), second = jb.dot(across);
        Eigen::Matrix2d& inverse = d_gain_covariances[beam];
        inverse << second, -mixed, -mixed, first;
        inverse *= 1 / std::max(first * second - mixed * mixed, 1e-14 * first * second);
        const auto weighted = row_parts(d_weighted, beam);
        const Eigen::Vector2d correlation(b.dot(weighted), jb.dot(weighted)),
            gain = inverse * correlation;
        d_gains[beam] = {gain[0], gain[1]};
        explained += gain.dot(correlation);
    }
    return explained;
}

// Solves (sum_j G_j^T P_j G_j) step = sum_j G_j^T W_j r_j, where G_j multiplies by g_j and
// P_j = W_j - W_j B (B^T W_j B)^-1 B^T W_j is the weight that the gain's own fit leaves.
bool CascadeSplitter::find_step(const Whitener& noise)
{
    const Index n = d_responses.rows();
    d_normal.setZero();
    d_step.setZero();
    const auto pair_at = [](cf64 along, cf64 across) {
        return (Eigen::Matrix2d() << along.real(), across.real(), along.imag(), across.imag())
            .finished();
    };
    for (Index beam = 0; beam < n; ++beam) {
        const cf64 g = d_gains[beam];
        const Eigen::Matrix2d gain = multiplier(g);
        for (Index row = 0; row < n; ++row) {
            const cf64 along = d_along(beam, row), across = d_across(beam, row);
            d_step[row] +=
                std::conj(g) * (d_weighted(beam, row) - g.real() * along - g.imag() * across);
            const Eigen::Matrix2d left = pair_at(along, across) * d_gain_covariances[beam];
            for (Index column = 0; column <= row; ++column) {
                const Eigen::Matrix2d weight =
                    noise.weights(beam).block<2, 2>(2 * row, 2 * column) -
                    left * pair_at(d_along(beam, column), d_across(beam, column)).transpose();
                d_normal.block<2, 2>(2 * row, 2 * column) += gain.transpose() * weight * gain;
            }
        }
    }
    // The size and the phase of b are free, so a step along b or j b is ruled out.
    const double scale = d_normal.trace() / n;
    const auto b = parts_of(d_backward), jb = parts_of(d_quadrature);
    d_normal += scale * (b.lazyProduct(b.transpose()) + jb.lazyProduct(jb.transpose()));
    d_normal.diagonal().array() += 1e-12 * scale;
    if (n == 1 || !d_factors.compute(d_normal))
        return false;
    auto step = parts_of(d_step);
    d_factors.solve(step);
    return true;
}

void CascadeSplitter::split(const ComplexMatrix& cascades, const Whitener& noise,
                            const Eigen::VectorXd& error_scale, TagChannels& channels)
{
    const Eigen::Index n = noise.num_antennas(), tags = error_scale.size();
    if (cascades.cols() != n || cascades.rows() != tags * n || !cascades.allFinite() ||
        !(error_scale.array() > 0).all())
        throw std::invalid_argument("cascades must be finite and (M N, N), with errors above 0");
    // Noise alone explains about 4 N, the top of the Marchenko-Pastur law.
    const double presence_threshold = std::pow(2 * std::sqrt(double(n)) + 2.5, 2);

    channels.forward.resize(n, tags);
    channels.backward.resize(n, tags);
    channels.quality_db.resize(tags);
    channels.present.resize(tags);
    for (Eigen::Index tag = 0; tag < tags; ++tag) {
        const double error = std::sqrt(error_scale[tag]);
        noise.respond(cascades.middleRows(tag * n, n), d_responses);
        d_responses *= 1 / error;
        const double explained = fit(noise);
        auto backward = channels.backward.col(tag), forward = channels.forward.col(tag);
        backward = d_backward;
        const cf64 scale = std::polar(backward.norm(), std::arg(backward[0]));
        backward *= 1.0 / scale;
        forward = noise.beams().conjugate().lazyProduct(d_gains);
        forward *= scale * error;
        channels.quality_db[tag] = 10 * std::log10(std::max(explained / (2 * n - 1), 1e-10));
        channels.present[tag] = explained > presence_threshold;
    }
}

} // namespace gr::bscreader
