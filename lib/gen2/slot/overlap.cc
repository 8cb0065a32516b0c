// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/slot/overlap.h"

namespace gr::bscreader::gen2 {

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
    const auto smooth = [&](const Signal& values) {
        return moving_mean(moving_mean(values, trend_samples), trend_samples);
    };
    const Signal sums = smooth((whole.array() - carrier) * kept.array()), weights = smooth(kept);
    for (Index t = 0; t < count; ++t) {
        const cf32 local = carrier + sums[t] / std::max(weights[t].real(), 0.02f);
        const cf32 direction = local / (std::abs(local) + 1e-30f);
        const float quadrature = std::imag(whole[t] * std::conj(direction));
        signal[t] = kept[t].real() > 0
                        ? whole[t] - local
                        : direction * cf32(0, quadrature * std::min(1.0f, magnitudes[t] / top));
    }
}

} // namespace gr::bscreader::gen2
