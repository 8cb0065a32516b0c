// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/slot/directions.h"
#include "kernels/simd.h"
#include <Eigen/Cholesky>
#include <utility>

namespace gr::bscreader::gen2 {
namespace {

using Eigen::MatrixXd;
using Eigen::MatrixXf;
using Eigen::VectorXd;

// More would need more weights than the chips of an RN16 can determine.
constexpr Index max_directions = 10;

Index cell_samples(double chip_samples)
{
    return std::max<Index>(1, Index(chip_samples / 2));
}

// Writes the I and Q parts of one channel, times `scale`, to their two columns.
void write_parts(SignalView signal, float scale, Index channel, MatrixXf& parts)
{
    vectorised([scale, in = signal.data(), count = parts.rows(), real = parts.col(channel).data(),
                imag = parts.col(parts.cols() / 2 + channel).data()] {
        for (Index i = 0; i < count; ++i)
            real[i] = in[i].real() * scale, imag[i] = in[i].imag() * scale;
    });
}

// A row per half chip, in which white noise has unit variance.
MatrixXf cells_of(const Signals& signals, Interval interval, Index cell)
{
    const Index first = index_of(interval.start, signals.rows());
    const Index count = std::max<Index>(0, index_of(interval.stop, signals.rows()) - first);
    MatrixXf cells(count / cell, 2 * signals.cols());
    for (Index n = 0; n < signals.cols(); ++n)
        write_parts(block_sums(signals.col(n).segment(first, count), cell),
                    1 / std::sqrt(float(cell)), n, cells);
    return cells;
}

MatrixXd covariance_of(const MatrixXf& rows)
{
    MatrixXd covariance(rows.cols(), rows.cols());
    for (Index i = 0; i < rows.cols(); ++i)
        for (Index j = 0; j <= i; ++j)
            covariance(i, j) = covariance(j, i) =
                bscreader::inner_product(rows.col(i).data(), rows.col(j).data(), rows.rows()) /
                rows.rows();
    return covariance;
}

Signal weights_of(const VectorXd& direction)
{
    const Index channels = direction.size() / 2;
    const VectorXd unit = direction / (direction.norm() + 1e-300);
    Signal weights(channels);
    for (Index n = 0; n < channels; ++n)
        weights[n] = cf32(cf64(unit[n], unit[channels + n]));
    return weights;
}

// The sign of each row's part along the direction.
void write_signs(const MatrixXf& rows, const Eigen::VectorXf& direction, Eigen::VectorXf& signs)
{
    vectorised([&, out = signs.data(), count = signs.size()] {
        std::fill_n(out, count, 0.0f);
        for (Index i = 0; i < direction.size(); ++i) {
            const float *column = rows.col(i).data(), weight = direction[i];
            for (Index t = 0; t < count; ++t)
                out[t] += weight * column[t];
        }
        for (Index t = 0; t < count; ++t)
            out[t] = std::copysign(1.0f, out[t]);
    });
}

Index strong_directions(const Directions& switching)
{
    const auto& powers = switching.powers.array();
    return std::min(max_directions, (powers > std::max(2.0, 1e-4 * powers[0])).count());
}

} // namespace

MatrixXd switching_covariance(const Signals& signals, Interval interval, double chip_samples)
{
    const Index cell = cell_samples(chip_samples);
    const Index lag = std::max<Index>(1, std::lround(chip_samples / cell));
    const MatrixXf cells = cells_of(signals, interval, cell);
    const Index count = cells.rows() - lag;
    if (count < 6)
        return {};
    return covariance_of(cells.bottomRows(count) - cells.topRows(count)) / 2;
}

size_t count_loud_directions(const Directions& switching, const MatrixXd& quiet, double least_power)
{
    size_t count = 0;
    for (Index i = 0; quiet.size() && i < switching.powers.size(); ++i) {
        const auto direction = switching.vectors.col(i);
        count += switching.powers[i] >
                 std::max(3 + 4 * direction.dot(quiet.lazyProduct(direction)), least_power);
    }
    return count;
}

Guess strongest_guess(const Directions& switching)
{
    return {weights_of(switching.vectors.col(0)), true};
}

std::vector<Guess> further_guesses(const Signals& signals, Interval interval, double chip_samples,
                                   const Directions& switching)
{
    std::vector<Guess> guesses;
    const Index rank = strong_directions(switching);
    if (rank > 0 && rank < switching.powers.size())
        guesses.push_back({weights_of(switching.vectors.col(rank)), false});
    if (rank < 2)
        return guesses;

    const MatrixXd strong = switching.vectors.leftCols(rank);
    MatrixXf cells =
        cells_of(signals, interval, cell_samples(chip_samples)).lazyProduct(strong.cast<float>());
    cells.rowwise() -= cells.colwise().mean();
    const Directions spread = directions_of(covariance_of(cells));
    const MatrixXd whitening =
        spread.vectors * (spread.powers.array().max(0) + 1e-3).rsqrt().matrix().asDiagonal();
    const MatrixXf white = cells.lazyProduct(whitening.cast<float>());

    // At a given power, the mean magnitude is highest for two states. Each step raises it.
    std::vector<std::pair<float, Eigen::VectorXf>> peaks;
    Eigen::VectorXf signs(white.rows());
    const auto climb_from = [&](Eigen::VectorXf direction) {
        float magnitude = 0;
        for (int step = 0; step < 30; ++step) {
            write_signs(white, direction, signs);
            for (Index i = 0; i < rank; ++i)
                direction[i] =
                    bscreader::inner_product(white.col(i).data(), signs.data(), signs.size()) /
                    float(signs.size());
            const float previous = std::exchange(magnitude, direction.norm());
            direction /= magnitude + 1e-30f;
            if (magnitude - previous < 1e-4f)
                break;
        }
        const auto is_same = [&](const auto& peak) {
            return std::abs(peak.second.dot(direction)) > 0.97f;
        };
        if (std::none_of(peaks.begin(), peaks.end(), is_same))
            peaks.emplace_back(magnitude, direction);
    };
    const auto axis = [&](Index i) { return Eigen::VectorXf::Unit(rank, i % rank); };
    for (Index i = 0; i < rank; ++i) {
        climb_from(axis(i));
        climb_from(axis(i) + axis(i + 1) * (i + 1 < rank ? 1.0f : -1.0f));
    }
    std::sort(peaks.begin(), peaks.end(),
              [](const auto& a, const auto& b) { return a.first > b.first; });
    peaks.resize(std::min<size_t>(peaks.size(), rank + 1));
    for (auto peak = peaks.rbegin(); peak != peaks.rend(); ++peak)
        guesses.insert(guesses.begin(),
                       {weights_of(strong * (whitening * peak->second.cast<double>())), false});
    return guesses;
}

std::vector<Signal> principal_weights(const Signals& signals, double chip_samples)
{
    const MatrixXd covariance =
        switching_covariance(signals, {0, double(signals.rows())}, chip_samples);
    if (!covariance.size())
        return {};
    // A source of noise fills two directions, and may hide a tag in the next.
    const Directions switching = directions_of(covariance);
    return {weights_of(switching.vectors.col(0)), weights_of(switching.vectors.col(2))};
}

Signal weights_against(const MatrixXd& quiet, const MatrixXd& switching)
{
    const Directions noise = directions_of(quiet);
    const MatrixXd whitening =
        noise.vectors * noise.powers.array().max(1).rsqrt().matrix().asDiagonal();
    const MatrixXd white =
        whitening.transpose().lazyProduct(switching).eval().lazyProduct(whitening);
    return weights_of(whitening * directions_of(white).vectors.col(0));
}

Fit fit_weights(const Signals& signals, const Reading& reading, size_t count,
                const Directions& switching)
{
    const MatrixXd basis =
        switching.vectors.leftCols(std::min(max_directions, switching.powers.size()));
    const Signals sums = chip_sums(signals, reading.edges.data(), count);
    MatrixXf rest(count, 2 * sums.cols());
    for (Index n = 0; n < sums.cols(); ++n)
        write_parts(sums.col(n), 1, n, rest);
    const Eigen::VectorXf chips =
        Eigen::Matrix<int8_t, -1, 1>::Map(reading.chips.data(), count).cast<float>();
    VectorXd gains(rest.cols());
    for (Index i = 0; i < rest.cols(); ++i) {
        gains[i] = rest.col(i).dot(chips) / count;
        rest.col(i) -= chips * float(gains[i]);
    }
    MatrixXd covariance =
        basis.transpose().lazyProduct(covariance_of(rest)).eval().lazyProduct(basis);
    // So few chips show the white noise's covariance poorly, but it is known.
    const double share = double(basis.cols()) / count;
    covariance.diagonal().array() +=
        6 * share * reading.format.chip_samples + 1e-5 * gains.squaredNorm();
    const VectorXd weights = covariance.ldlt().solve(basis.transpose().lazyProduct(gains).eval());
    return {weights_of(basis * weights), 1 / std::max(0.3, 1 - (basis.cols() - 1.0) / count)};
}

Signal projected(const Signals& signals, const Signal& weights, Index count)
{
    Signal signal = combined(signals, weights, count);
    vectorised([values = signal.data(), count] {
        for (Index t = 0; t < count; ++t)
            values[t] = values[t].real();
    });
    return signal;
}

} // namespace gr::bscreader::gen2
