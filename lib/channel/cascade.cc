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

} // namespace

Whitener::Whitener(size_t num_antennas)
    : d_beams(sounding_beams(num_antennas)), d_floor(num_antennas)
{
}

bool Whitener::assign(const NoiseModel& noise)
{
    for (const ComplexMatrix* matrix : {&noise.floor, &noise.leakage_noise})
        if (matrix->rows() != num_antennas() || matrix->cols() != num_antennas() ||
            !matrix->allFinite())
            return false;
    if (!d_floor.compute(noise.floor))
        return false;
    whiten(noise.leakage_noise, d_phase_directions);
    for (auto column : d_phase_directions.colwise())
        column *= 1 / std::sqrt(1 + column.squaredNorm());
    return true;
}

void Whitener::whiten(const Eigen::Ref<const ComplexMatrix>& cascade, ComplexMatrix& white) const
{
    white = cascade.lazyProduct(d_beams);
    whiten_responses(white);
}

double Whitener::energy(const ComplexMatrix& white) const
{
    double energy = white.squaredNorm();
    for (Eigen::Index beam = 0; beam < white.cols(); ++beam)
        energy -= std::norm(d_phase_directions.col(beam).dot(white.col(beam)));
    return std::max(energy, 0.0);
}

// Returns the weighted energy that the fit explains.
double CascadeSplitter::fit(const ComplexMatrix& u)
{
    for (Eigen::Index beam = 0; beam < u.cols(); ++beam)
        d_weighted.col(beam) -= u.col(beam) * u.col(beam).dot(d_weighted.col(beam));
    find_dominant_direction();
    double explained = fit_gains(u);
    for (int round = 0; round < 20 && explained > 0; ++round) {
        fit_backward(u);
        const double before = std::exchange(explained, fit_gains(u));
        // The noise has unit energy here, so a much smaller improvement means nothing.
        if (explained - before < 1e-5 + 1e-12 * explained)
            break;
    }
    return explained;
}

void CascadeSplitter::find_dominant_direction()
{
    Eigen::Index strongest;
    if (d_weighted.colwise().squaredNorm().maxCoeff(&strongest) == 0) {
        d_backward = Eigen::VectorXcd::Unit(d_weighted.rows(), 0);
        return;
    }
    normalise(d_backward = d_weighted.col(strongest));
    for (int round = 0; round < 4; ++round) {
        d_gains = d_weighted.adjoint().lazyProduct(d_backward);
        normalise(d_backward = d_weighted.lazyProduct(d_gains));
    }
}

double CascadeSplitter::fit_gains(const ComplexMatrix& u)
{
    d_gains.resize(u.cols());
    double explained = 0;
    for (Eigen::Index beam = 0; beam < u.cols(); ++beam) {
        const double norm = std::max(1 - std::norm(u.col(beam).dot(d_backward)), 1e-15);
        d_gains[beam] = d_backward.dot(d_weighted.col(beam)) / norm;
        explained += std::norm(d_gains[beam]) * norm;
    }
    return explained;
}

void CascadeSplitter::fit_backward(const ComplexMatrix& u)
{
    const Eigen::Index n = u.rows();
    normalise(d_gains);
    d_normal.resize(n, n);
    for (Eigen::Index row = 0; row < n; ++row)
        for (Eigen::Index column = 0; column <= row; ++column) {
            cf64 entry = row == column ? 1 + 1e-12 : 0;
            for (Eigen::Index beam = 0; beam < n; ++beam)
                entry -= std::norm(d_gains[beam]) * u(row, beam) * std::conj(u(column, beam));
            d_normal(row, column) = entry;
        }
    d_backward = d_weighted.lazyProduct(d_gains.conjugate());
    if (d_factors.compute(d_normal))
        d_factors.solve(d_backward);
    normalise(d_backward);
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
        noise.whiten(cascades.middleRows(tag * n, n), d_weighted);
        d_weighted *= 1 / error;
        const double explained = fit(noise.phase_directions());
        auto backward = channels.backward.col(tag), forward = channels.forward.col(tag);
        backward = noise.root().lazyProduct(d_backward);
        const cf64 scale = std::polar(backward.norm(), std::arg(backward[0]));
        backward *= 1.0 / scale;
        forward = noise.beams().conjugate().lazyProduct(d_gains);
        forward *= scale * error;
        channels.quality_db[tag] = 10 * std::log10(std::max(explained / (2 * n - 1), 1e-10));
        channels.present[tag] = explained > presence_threshold;
    }
}

} // namespace gr::bscreader
