// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/products.h"
#include <Eigen/Core>
#include <algorithm>
#include <vector>

// Small operations on a stretch of samples.
namespace gr::bscreader::gen2 {

using Signal = Eigen::VectorXcf;
using SignalView = Eigen::Ref<const Signal>;
/// A column per channel.
using Signals = Eigen::MatrixXcf;
using Eigen::Index;

/// The index nearest below a time, held from 0 to `count`.
inline Index index_of(double time, Index count)
{
    return Index(std::clamp(time, 0.0, double(count)));
}

/// The sum of the squared magnitudes.
inline float energy_of(SignalView signal)
{
    const float* parts = reinterpret_cast<const float*>(signal.data());
    return bscreader::inner_product(parts, parts, 2 * signal.size());
}

/// The sum of conj(a[t]) b[t]. Eigen's own uses only the narrowest vectors.
inline cf32 inner_product(SignalView a, SignalView b)
{
    return bscreader::inner_product(a.data(), b.data(), a.size());
}

/// Sums of whole blocks; what is left over is dropped.
Signal block_sums(SignalView signal, Index size);

/// A centred mean, which near either end stays at that of the first or last full window.
Signal moving_mean(SignalView signal, Index size);

/// Subtracts what is slow beside `size` samples.
void remove_trend(Eigen::Ref<Signal> signal, Index size);

/// exp(j frequency t), with the frequency in radians per sample.
Signal phasors(double frequency, Index count);

/// The power spectrum, padded with zeros to `size` bins, a power of two.
Eigen::VectorXf power_spectrum(SignalView signal, Index size);

/// The power at +bin and -bin together, for `count` bins from `first` on of a spectrum that has
/// `size` of them. For a short signal and a narrow band, this is far quicker than the whole.
Eigen::ArrayXf band_powers(SignalView signal, Index size, Index first, Index count);

/// The value below which `share` of the values lie.
float quantile(std::vector<float> values, double share);

/// The power of white noise, from the smaller differences, which steps and bursts barely move.
float white_power(SignalView signal);

/// The weights of the shared combiner applied: the sum over n of conj(weights[n]) signals[n].
Signal combined(const Signals& signals, const Signal& weights, Index count);

/// The eigenvalues of a symmetric matrix in falling order, and its eigenvectors as columns.
struct Directions {
    Eigen::VectorXd powers;
    Eigen::MatrixXd vectors;
};
Directions directions_of(const Eigen::MatrixXd& covariance);

/// Solves gram x = right for a Hermitian `gram`, whose diagonal is first raised by `loading` of
/// itself, so that columns which are nearly alike share what they explain.
Eigen::MatrixXcd solve_loaded(Eigen::MatrixXcd gram, const Eigen::MatrixXcd& right, double loading);

/// The c that minimises |signals - basis c|^2.
Signals least_squares(const Eigen::Ref<const Signals>& basis,
                      const Eigen::Ref<const Signals>& signals);

/// signals -= basis coefficients.
void subtract(Signals& signals, const Eigen::Ref<const Signals>& basis,
              const Eigen::Ref<const Signals>& coefficients);

} // namespace gr::bscreader::gen2
