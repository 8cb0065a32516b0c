// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/signal.h"
#include "kernels/cancel.h"
#include "kernels/combine.h"
#include "kernels/running_sum.h"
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
    const cf32* sample = signal.data();
    for (cf32& sum : sums) {
        cf32 total = *sample++;
        for (Index i = 1; i < size; ++i)
            total += *sample++;
        sum = total;
    }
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
        means.segment(first + from, length) =
            (sums.segment(size, length) - sums.head(length)) * (1.0f / size);
    }
    means.head(first).setConstant(means[first]);
    means.tail(count - first - full).setConstant(means[first + full - 1]);
    return means;
}

void remove_trend(Eigen::Ref<Signal> signal, Index size)
{
    signal -= moving_mean(moving_mean(signal, size), size);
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

float quantile(std::vector<float> values, double share)
{
    if (values.empty())
        return 0;
    const auto place = values.begin() + Index(share * (values.size() - 1) + 0.5);
    std::nth_element(values.begin(), place, values.end());
    return *place;
}

float white_power(SignalView signal)
{
    constexpr double share = 0.35;
    const Index stride = signal.size() / 160 | 1;
    std::vector<float> steps;
    steps.reserve(signal.size() / stride + 1);
    for (Index t = 1; t < signal.size(); t += stride)
        steps.push_back(std::norm(signal[t] - signal[t - 1]));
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
            gram(i, j) = basis.col(i).dot(basis.col(j));
            gram(j, i) = std::conj(gram(i, j));
        }
        for (Index n = 0; n < signals.cols(); ++n)
            right(i, n) = basis.col(i).dot(signals.col(n));
    }
    return solve_loaded(gram, right, 2e-5).cast<cf32>();
}

void subtract(Signals& signals, const Eigen::Ref<const Signals>& basis,
              const Eigen::Ref<const Signals>& coefficients)
{
    for (Index n = 0; n < signals.cols(); ++n)
        for (Index i = 0; i < basis.cols(); ++i)
            signals.col(n) -= basis.col(i) * coefficients(i, n);
}

} // namespace gr::bscreader::gen2
