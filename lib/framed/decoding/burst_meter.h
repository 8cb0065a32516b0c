// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/filter_bank.h"

namespace gr::bscreader {

/// Measures the SINR of known burst symbols. It reads only samples inside the chips, so that
/// blurred edges do not cap it, and then corrects for the white noise that fewer samples let in.
///
/// With E the residual power per symbol in those K samples, V the white noise per sample (from the
/// differences of neighbours) and S the samples per symbol, SINR = |h|^2 / (E - V (1/K - 1/S)).
class BurstMeter {
public:
    static constexpr size_t max_run_symbols = 16;

    BurstMeter(double samples_per_symbol, int miller);

    void reset() { d_sums = {}; }

    /// Takes a run of symbols, short enough for the gain to hold still.
    void add(const std::vector<cf32>& samples, const SymbolGrid& grid, const cf32* symbols);

    /// Per symbol, in the matched filter.
    double sinr() const;

private:
    struct Sums {
        double signal, runs, gain_noise, residual, scatter, symbols;
    };

    const double d_symbol_samples;
    const int d_chips, d_width; // the samples that are read in each chip
    const FilterBank d_bank;
    Sums d_sums = {};
    cf32 d_matched[max_run_symbols], d_steps[max_run_symbols];
};

} // namespace gr::bscreader
