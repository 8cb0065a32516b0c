// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/signal.h"
#include "kernels/cancel.h"
#include "kernels/combine.h"
#include "kernels/pair.h"
#include "kernels/running_sum.h"
#include "kernels/simd.h"
#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <array>
#include <unsupported/Eigen/FFT>

namespace gr::bscreader::gen2 {

Signal block_sums(SignalView signal, Index size)
{
    if (size == 1)
        return signal;
    Signal sums(signal.size() / size);
    vectorised([size, in = signal.data(), out = sums.data(), count = sums.size()] {
        if (size == 2)
            for (Index i = 0; i < count; ++i)
                out[i] = in[2 * i] + in[2 * i + 1];
        else
            for (Index i = 0; i < count; ++i)
                out[i] = sum_of(in + i * size, size);
    });
    return sums;
}

Signal moving_mean(SignalView signal, Index size)
{
    const Index count = signal.size();
    size = std::min(size, count);
    if (size <= 1)
        return signal;
    // A sum is restarted for each piece, since single precision would not carry a long one.
    const Index piece = std::max<Index>(4096, 4 * size), full = count - size + 1;
    const Index first = (size - 1) / 2;
    Signal means(count), sums(std::min(count, piece + size) + 1);
    sums[0] = 0;
    for (Index from = 0; from < full; from += piece) {
        const Index length = std::min(piece, full - from);
        running_sum(signal.data() + from, length + size - 1, sums.data() + 1);
        vectorised([=, before = sums.data(), out = &means[first + from], share = 1.0f / size] {
            for (Index t = 0; t < length; ++t)
                out[t] = (before[t + size] - before[t]) * share;
        });
    }
    means.head(first).setConstant(means[first]);
    means.tail(count - first - full).setConstant(means[first + full - 1]);
    return means;
}

void remove_trend(Eigen::Ref<Signal> signal, Index size)
{
    const Signal trend = moving_mean(moving_mean(signal, size), size);
    vectorised([out = signal.data(), slow = trend.data(), count = trend.size()] {
        for (Index t = 0; t < count; ++t)
            out[t] -= slow[t];
    });
}

Signal phasors(double frequency, Index count)
{
    constexpr Index piece = 512;
    Signal values(count + rotation_padding);
    for (Index from = 0; from < count; from += piece)
        fill_rotation(std::polar(1.0, frequency * from), std::polar(1.0, frequency),
                      std::min(piece, count - from), values.data() + from);
    values.conservativeResize(count);
    return values;
}

Eigen::VectorXf power_spectrum(SignalView signal, Index size)
{
    thread_local Eigen::FFT<float> fft; // keeps its twiddle factors
    Signal padded = Signal::Zero(size), bins(size);
    padded.head(signal.size()) = signal;
    fft.fwd(bins.data(), padded.data(), size);
    return bins.cwiseAbs2();
}

// Goertzel's recurrence, on I and Q apart and on many bins at once.
Eigen::ArrayXf band_powers(SignalView signal, Index size, Index first, Index count)
{
    using Bins = float __attribute__((vector_size(32)));
    constexpr Index width = 8, vectors = 3, group = width * vectors;
    const double turn = 2 * M_PI / size;
    Eigen::ArrayXf powers(count + group);
    cf64 phasor = std::polar(1.0, turn * first);
    const cf64 step = std::polar(1.0, turn);
    vectorised([&] {
        for (Index from = 0; from < count; from += group) {
            Bins factors[vectors], last[vectors][2] = {}, before[vectors][2] = {};
            for (Index bin = 0; bin < group; ++bin, phasor *= step)
                factors[bin / width][bin % width] = float(2 * phasor.real());
            for (const cf32 sample : signal)
                for (Index v = 0; v < vectors; ++v)
                    for (int part = 0; part < 2; ++part) {
                        const Bins next =
                            ((part ? sample.imag() : sample.real()) - before[v][part]) +
                            factors[v] * last[v][part];
                        before[v][part] = last[v][part], last[v][part] = next;
                    }
            for (Index v = 0; v < vectors; ++v) {
                Bins power = {};
                for (int part = 0; part < 2; ++part)
                    power += last[v][part] * (last[v][part] - factors[v] * before[v][part]) +
                             before[v][part] * before[v][part];
                for (Index bin = 0; bin < width; ++bin)
                    powers[from + v * width + bin] = 2 * power[bin];
            }
        }
    });
    return powers.head(count);
}

// Quickselect. std::nth_element branches on every comparison, and half of those are mispredicted.
float quantile(std::vector<float> values, double share)
{
    size_t count = values.size();
    if (count == 0)
        return 0;
    size_t place = size_t(share * (count - 1) + 0.5);
    std::vector<float> spare(count);
    for (float *lower = values.data(), *higher = spare.data();;) {
        const float a = lower[count / 4], b = lower[count / 2], c = lower[3 * count / 4];
        const float pivot = std::max(std::min(a, b), std::min(std::max(a, b), c));
        size_t below = 0, above = 0;
        for (size_t i = 0; i < count; ++i) {
            const float value = lower[i];
            lower[below] = higher[above] = value;
            below += value<pivot, above += value> pivot;
        }
        if (place < below) {
            count = below;
        } else if (place < count - above) {
            return pivot;
        } else {
            place -= count - above, count = above;
            std::swap(lower, higher);
        }
    }
}

float white_power(SignalView signal)
{
    constexpr double share = 0.35;
    const Index stride = signal.size() / 160 | 1;
    std::vector<float> steps(std::max<Index>(0, signal.size() + stride - 2) / stride);
    for (size_t i = 0; i < steps.size(); ++i)
        steps[i] = std::norm(signal[i * stride + 1] - signal[i * stride]);
    return quantile(std::move(steps), share) / float(-2 * std::log(1 - share));
}

Signal combined(const Signals& signals, const Signal& weights, Index count)
{
    std::array<const cf32*, max_antennas> in;
    for (Index n = 0; n < signals.cols(); ++n)
        in[n] = signals.col(n).data();
    Signal sum(count);
    cf32* out = sum.data();
    combine(weights.data(), signals.cols(), 1, in.data(), &out, count);
    return sum;
}

Directions directions_of(const Eigen::MatrixXd& covariance)
{
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(covariance);
    return {solver.eigenvalues().reverse(), solver.eigenvectors().rowwise().reverse()};
}

Eigen::MatrixXcd solve_loaded(Eigen::MatrixXcd gram, const Eigen::MatrixXcd& right, double loading)
{
    for (Index i = 0; i < gram.rows(); ++i)
        gram(i, i) = gram(i, i).real() * (1 + loading) + 1e-100;
    return gram.ldlt().solve(right);
}

Signals least_squares(const Eigen::Ref<const Signals>& basis,
                      const Eigen::Ref<const Signals>& signals)
{
    Eigen::MatrixXcd gram(basis.cols(), basis.cols()), right(basis.cols(), signals.cols());
    for (Index i = 0; i < basis.cols(); ++i) {
        for (Index j = 0; j <= i; ++j) {
            gram(i, j) = inner_product(basis.col(i), basis.col(j));
            gram(j, i) = std::conj(gram(i, j));
        }
        for (Index n = 0; n < signals.cols(); ++n)
            right(i, n) = inner_product(basis.col(i), signals.col(n));
    }
    return solve_loaded(gram, right, 2e-5).cast<cf32>();
}

void subtract(Signals& signals, const Eigen::Ref<const Signals>& basis,
              const Eigen::Ref<const Signals>& coefficients)
{
    for (Index n = 0; n < signals.cols(); ++n)
        for (Index i = 0; i < basis.cols(); ++i)
            vectorised([out = signals.col(n).data(), in = basis.col(i).data(),
                        gain = coefficients(i, n), count = signals.rows()] {
                for (Index t = 0; t < count; ++t)
                    out[t] -= in[t] * gain;
            });
}

} // namespace gr::bscreader::gen2
