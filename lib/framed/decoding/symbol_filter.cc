// SPDX-License-Identifier: GPL-3.0-or-later
#include "framed/decoding/symbol_filter.h"
#include "kernels/waveform.h"

namespace gr::bscreader {
namespace {

FilterBank make_bank(double samples_per_symbol, int chips, double guard_samples)
{
    const double chip = samples_per_symbol / chips, width = chip - 2 * guard_samples;
    // Windows of alternating sign, a chip apart.
    const auto add_windows = [&](std::vector<float>& taps, double start, double length, int count,
                                 float height) {
        for (int window = 0; window < count; ++window, start += chip)
            add_level(taps, start, start + length, window % 2 ? -height : height);
    };
    return {samples_per_symbol, [&](double start, auto& matched, auto& edges) {
                add_windows(matched, start + guard_samples, width, chips, 1 / (width * chips));
                add_windows(edges, start + chip / 2, chip, chips - 1, 0.5 / (chips - 1));
            }};
}

} // namespace

SymbolFilter::SymbolFilter(double samples_per_symbol, int miller, double guard_samples)
    : d_bank(make_bank(samples_per_symbol, 2 * miller, guard_samples)),
      d_edge_noise_ratio(samples_per_symbol * samples_per_symbol /
                         (8.0 * miller * (2 * miller - 1)))
{
}

} // namespace gr::bscreader
