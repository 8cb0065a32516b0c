// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/pair.h"

namespace gr::bscreader {

/// Correlates a run of filter outputs with the symbols s that were sent.
///
/// Model: the matched filter gives m = h s + noise, and the edge filter e = tau h s + noise, for a
/// gain h and a timing error of tau samples. By least squares, h = s^H m / |s|^2 and
/// tau = Re(conj(h) s^H e) / (|h|^2 |s|^2).
struct SymbolCorrelation {
    cf64 matched, edges;  ///< each output's correlation with the symbols
    double energy, power; ///< of the symbols, and of the matched filter's outputs

    SymbolCorrelation(const cf32* symbols, const cf32* matched_out, const cf32* edges_out,
                      size_t count)
    {
        Correlation with_matched, with_edges;
        Pair energies = {}, powers = {};
        for_each_pair(count, [&](auto load) {
            const Pair symbol = load(symbols), output = load(matched_out);
            with_matched.add(output, symbol);
            if (edges_out)
                with_edges.add(load(edges_out), symbol);
            energies += symbol * symbol;
            powers += output * output;
        });
        matched = with_matched.value();
        edges = with_edges.value();
        energy = sum_of_parts(energies);
        power = sum_of_parts(powers);
    }

    cf64 gain() const { return matched / energy; }
    double timing_error(cf64 gain) const
    {
        return (edges * std::conj(gain)).real() / (energy * std::norm(gain));
    }
};

} // namespace gr::bscreader
