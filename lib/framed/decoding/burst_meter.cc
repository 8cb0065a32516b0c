// SPDX-License-Identifier: GPL-3.0-or-later
#include "framed/decoding/burst_meter.h"
#include "framed/decoding/symbol_correlation.h"
#include <cmath>

namespace gr::bscreader {
namespace {

// As many whole samples as always lie half a sample, or 5 %, clear of both edges.
int clear_samples(double chip)
{
    return std::max(1.0, std::floor(std::min(chip - 1.95, 0.9 * chip)));
}

FilterBank make_bank(double samples_per_symbol, int chips, int width)
{
    return {samples_per_symbol, [&](double start, auto& matched, auto& steps) {
                for (int chip = 0; chip < chips; ++chip) {
                    const double middle = start + (chip + 0.5) * samples_per_symbol / chips;
                    const size_t inside = middle - width / 2.0 + 0.5;
                    std::fill_n(&matched[inside], width, (chip % 2 ? -1.0 : 1.0) / (width * chips));
                    std::fill_n(&steps[inside], width - 1, 0.5f);
                }
            }};
}

} // namespace

BurstMeter::BurstMeter(double samples_per_symbol, int miller)
    : d_symbol_samples(samples_per_symbol), d_chips(2 * miller),
      d_width(clear_samples(samples_per_symbol / d_chips)),
      d_bank(make_bank(samples_per_symbol, d_chips, d_width))
{
}

void BurstMeter::add(const std::vector<cf32>& samples, const SymbolGrid& grid, const cf32* symbols)
{
    const double last = grid.first_sample + (grid.count - 1.0) * grid.samples_per_symbol;
    if (grid.count < 2 || !(grid.first_sample >= 0 && last + d_bank.span() <= samples.size()))
        return;
    d_bank.apply(samples, grid, d_matched, FilterBank::Second::steps, d_steps);
    const SymbolCorrelation correlation(symbols, d_matched, nullptr, grid.count);
    // Symbol by symbol, since the difference of two powers would be rounded away above 60 dB.
    const cf32 gain(correlation.gain());
    const Pair real = pair_of(gain, gain), imag = pair_of(gain * cf32(0, 1), gain * cf32(0, 1));
    Pair residual = {};
    for_each_pair(grid.count, [&](auto load) {
        const Pair s = load(symbols);
        const Pair error = load(d_matched) - real * Pair{s[0], s[0], s[2], s[2]} -
                           imag * Pair{s[1], s[1], s[3], s[3]};
        residual += error * error;
    });
    const cf32 scatter = sum_of(d_steps, grid.count);
    d_sums.signal += std::norm(correlation.gain());
    d_sums.gain_noise += 1 / correlation.energy;
    d_sums.residual += sum_of_parts(residual);
    d_sums.scatter += scatter.real() + scatter.imag();
    d_sums.runs += 1;
    d_sums.symbols += grid.count;
}

double BurstMeter::sinr() const
{
    if (d_sums.runs == 0)
        return 0;
    const double inside = d_sums.residual / (d_sums.symbols - d_sums.runs);
    // With one sample per chip there is no scatter to go by, and all noise counts as white.
    const double steps = d_sums.symbols * d_chips * (d_width - 1);
    const double white =
        std::min(inside * d_chips * d_width, steps ? d_sums.scatter / steps : INFINITY);
    const double noise = inside - white * (1.0 / (d_width * d_chips) - 1 / d_symbol_samples);
    const double sinr = (d_sums.signal - inside * d_sums.gain_noise) / d_sums.runs / noise;
    return sinr > 0 ? std::min(sinr, 1e10) : 0;
}

} // namespace gr::bscreader
