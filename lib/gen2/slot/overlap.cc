// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/slot/overlap.h"

namespace gr::bscreader::gen2 {
namespace {

// A line and a long mean through the kept samples. A short mean would follow the tag, whose chips
// can keep step with the command.
Signal slow_part(const Signal& signal, const Signal& kept, Index size)
{
    Signals line(signal.size(), 2);
    line << Signal::Ones(signal.size()),
        Eigen::VectorXf::LinSpaced(signal.size(), -1, 1).cast<cf32>();
    const Signal fit = least_squares(kept.asDiagonal() * line, signal.cwiseProduct(kept));
    const Signal straight = line.col(0) * fit[0] + line.col(1) * fit[1];
    const auto smooth = [&](const Signal& values) {
        return moving_mean(moving_mean(values, size), size);
    };
    return straight.array() + smooth((signal - straight).cwiseProduct(kept)).array() /
                                  smooth(kept).real().array().max(0.02f);
}

} // namespace

void erase_command(Eigen::Ref<Signal> signal, cf32 leakage, Index steady, Index trend_samples)
{
    const Index count = signal.size(), last = std::min(steady, 2 * trend_samples);
    if (last == 0)
        return;
    const cf32 carrier = leakage + signal.segment(steady - last, last).mean();
    Signal whole = signal.array() + leakage;
    const Eigen::ArrayXf magnitudes = whole.array().abs();
    const float top = magnitudes.segment(steady - last, last).mean();
    // The tag and the noise have moved the magnitude this far, and anything more is the command.
    const float reach = 1.3f * (magnitudes.segment(steady - last, last) - top).abs().maxCoeff();
    if (!(top > 0))
        return;

    Signal kept = Signal::Ones(count);
    for (Index t = steady; t < count; ++t) {
        if (std::real(whole[t] * std::conj(carrier)) < 0)
            whole[t] = -whole[t]; // some readers reverse their phase in each dip
        if (std::abs(magnitudes[t] - top) > reach) {
            const Index from = std::max(steady, t - 1);
            kept.segment(from, std::min(count, t + 2) - from).setZero();
        }
    }
    const Index first = std::max<Index>(0, steady - trend_samples), length = count - first;
    const Signal carriers = carrier + slow_part(whole.tail(length).array() - carrier,
                                                kept.tail(length), 3 * trend_samples)
                                          .array();
    remove_trend(signal.head(steady), trend_samples);
    for (Index t = steady; t < count; ++t) {
        const cf32 local = carriers[t - first];
        const cf32 direction = local / (std::abs(local) + 1e-30f);
        const float quadrature = std::imag(whole[t] * std::conj(direction));
        signal[t] = kept[t].real() > 0
                        ? whole[t] - local
                        : direction * cf32(0, quadrature * std::min(1.0f, magnitudes[t] / top));
    }
}

} // namespace gr::bscreader::gen2
