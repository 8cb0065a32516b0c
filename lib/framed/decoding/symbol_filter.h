// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/filter_bank.h"

namespace gr::bscreader {

/// The filters for a burst symbol: chips of s, -s, `miller` times.
class SymbolFilter {
public:
    /// The matched filter leaves out `guard_samples` at both ends of each chip.
    SymbolFilter(double samples_per_symbol, int miller, double guard_samples);

    /// `matched` gets s. `edges`, unless null, gets s times the samples by which the symbol is
    /// late, from a window across each edge inside it: those are there whatever its neighbours are.
    /// Both need room for whole groups, as in FilterBank.
    void apply(const std::vector<cf32>& samples, const SymbolGrid& grid, cf32* matched,
               cf32* edges = nullptr) const
    {
        using Second = FilterBank::Second;
        d_bank.apply(samples, grid, matched, edges ? Second::samples : Second::nothing, edges);
    }

    /// The white noise in `edges` over that in `matched`.
    double edge_noise_ratio() const { return d_edge_noise_ratio; }

    size_t span() const { return d_bank.span(); }

private:
    FilterBank d_bank;
    double d_edge_noise_ratio;
};

} // namespace gr::bscreader
