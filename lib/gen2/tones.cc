// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/tones.h"

namespace gr::bscreader::gen2 {
namespace {

constexpr Index max_spectrum_samples = 8192;

// The product of the signal with itself `lag` earlier, over their powers. A few pieces spread over
// the signal tell as much as all of it.
cf64 lagged_coherence(SignalView signal, Index lag)
{
    constexpr Index max_samples = 512;
    const Index count = signal.size() - lag, pieces = count > max_samples * 3 / 2 ? 4 : 1;
    const Index length = pieces > 1 ? max_samples / pieces : count;
    cf64 product = 0;
    double power = 1e-300;
    for (Index piece = 0; piece < pieces; ++piece) {
        const Index from = (count - length) * piece / std::max<Index>(1, pieces - 1);
        const auto early = signal.segment(from, length), late = signal.segment(from + lag, length);
        product += inner_product(early, late);
        power += (double(energy_of(early)) + energy_of(late)) / 2;
    }
    return product / power;
}

Signal under_hann_window(SignalView signal)
{
    const Signal cycle = phasors(2 * M_PI / signal.size(), signal.size());
    return signal.array() * (1 - cycle.real().array());
}

} // namespace

CarrierOffset carrier_offset(SignalView signal)
{
    const Index longest = signal.size() / 2;
    double frequency = 0, least = 1, total = 0;
    int lags = 0;
    for (Index lag = 1; lag <= longest;
         lag = lag == longest ? lag + 1 : std::min(5 * lag, longest)) {
        const cf64 turn = lagged_coherence(signal, lag) * std::polar(1.0, -frequency * lag);
        const double coherence = std::sqrt(std::norm(turn));
        // A tag can reverse the product's sign only if it is stronger than the carrier, and then
        // there is no carrier to measure.
        if (lag > 1 && turn.real() < -0.7 * coherence && coherence < 0.8)
            return {};
        frequency += std::arg(turn) / lag;
        least = std::min(least, coherence), total += coherence, ++lags;
    }
    if (!lags || least < 0.1 || total < 0.4 * lags)
        return {};
    return {frequency, total / lags};
}

cf32 tone_amplitude(SignalView signal, double frequency)
{
    // Hann's window is the sum of three tones. One short table of each serves every piece.
    constexpr Index piece = 1024;
    const Index count = signal.size();
    cf64 sum = 0;
    for (const int side : {-1, 0, 1}) {
        const double shifted = frequency + side * 2 * M_PI / count;
        const Signal tone = phasors(shifted, std::min(piece, count));
        const cf64 step = std::polar(1.0, -shifted * piece);
        cf64 weight = side ? -0.5 : 1;
        for (Index from = 0; from < count; from += piece, weight *= step) {
            const Index length = std::min(piece, count - from);
            sum += weight * cf64(inner_product(tone.head(length), signal.segment(from, length)));
        }
    }
    return cf32(sum / double(count));
}

std::vector<double> spectral_peaks(SignalView signal, size_t max_peaks, double least_share)
{
    const Index count = std::min(signal.size(), max_spectrum_samples);
    Index size = 16;
    while (size < count)
        size *= 2;
    Signal middle = under_hann_window(signal.segment((signal.size() - count) / 2, count));
    middle /= middle.cwiseAbs2().maxCoeff() > 0 ? std::sqrt(middle.cwiseAbs2().maxCoeff()) : 1;
    const Eigen::VectorXf power = power_spectrum(middle, size);
    const auto at = [&](Index bin) { return power[(bin + size) & (size - 1)]; };
    const float least = float(least_share) * power.maxCoeff();
    std::vector<Index> bins;
    for (Index bin = -size / 2; bin < size / 2; ++bin)
        if (at(bin) > least && at(bin) > at(bin - 1) && at(bin) >= at(bin + 1))
            bins.push_back(bin);
    const auto last = bins.begin() + std::min(max_peaks, bins.size());
    std::partial_sort(bins.begin(), last, bins.end(),
                      [&](Index a, Index b) { return at(a) > at(b); });
    std::vector<double> frequencies;
    for (auto bin = bins.begin(); bin != last; ++bin) {
        const auto level = [&](Index step) { return std::log(at(*bin + step) + 1e-30); };
        const double vertex =
            (level(1) - level(-1)) / (2 * level(0) - level(-1) - level(1) + 1e-9) / 2;
        frequencies.push_back(2 * M_PI * (*bin + vertex) / size);
    }
    return frequencies;
}

std::optional<double> steady_tone_near(SignalView signal, double frequency)
{
    constexpr Index parts = 6;
    const Index part = signal.size() / parts;
    if (part < 8)
        return std::nullopt;
    // The spectrum saw only so many samples, and its error must not wrap over a part.
    for (Index lag = max_spectrum_samples; lag < part; lag *= 4)
        frequency += std::arg(tone_amplitude(signal.segment(lag, lag), frequency) *
                              std::conj(tone_amplitude(signal.head(lag), frequency)) *
                              cf32(std::polar(1.0, -frequency * lag))) /
                     lag;
    Eigen::VectorXcd amplitudes(parts);
    for (Index i = 0; i < parts; ++i)
        amplitudes[i] = cf64(tone_amplitude(signal.segment(i * part, part), frequency)) *
                        std::polar(1.0, -frequency * double(i * part));
    const double turn = std::arg(amplitudes.head(parts - 1).dot(amplitudes.tail(parts - 1)));
    for (Index i = 0; i < parts; ++i)
        amplitudes[i] *= std::polar(1.0, -turn * i);
    const cf64 mean = amplitudes.mean();
    if (!((amplitudes.array() - mean).abs2().maxCoeff() < 0.5 * std::norm(mean)))
        return std::nullopt;
    return frequency + turn / part;
}

} // namespace gr::bscreader::gen2
