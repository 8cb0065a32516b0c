// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "framed/decoding/symbol_source.h"
#include "kernels/limits.h"
#include <bitset>
#include <memory>

namespace gr::bscreader {

using Streams = std::vector<std::vector<cf32>>;

/// Combines N antennas for one tag with no help from the sounding. Its weights are the
/// least-squares fit to the tag's own preamble and then to its latest decided symbols, so they
/// follow the tag, the other tags and the leakage noise as these move.
///
/// With y the antennas' matched-filter outputs and s the symbols, w = (sum y y^H)^-1 sum y conj(s),
/// where the sums forget exponentially. It is then scaled to give the symbols unit gain. For I/Q
/// combining, y is the 2N real and imaginary parts, and only the real part of w^H y is kept.
class TrackingCombiner : public SymbolSource {
public:
    explicit TrackingCombiner(size_t num_antennas);
    ~TrackingCombiner() override;

    void assign(const Streams& antennas, std::bitset<max_antennas> unused, bool iq);

    Match acquire(const SymbolFilter& filter, const SymbolGrid& grid,
                  const cf32* preamble) override;
    void read(const SymbolFilter& filter, const SymbolGrid& grid, cf32* matched,
              cf32* edges) override;
    void learn(const cf32* symbols) override;
    const std::vector<cf32>& samples() const override { return d_combined; }

private:
    template <typename Scalar>
    struct Fit;
    double update(const cf32* symbols, size_t count, bool forget_all);
    void filter_antennas(const SymbolFilter& filter, const SymbolGrid& grid);

    const std::unique_ptr<Fit<cf64>> d_complex_fit;
    const std::unique_ptr<Fit<double>> d_iq_fit;
    std::bitset<max_antennas> d_unused;
    bool d_iq = false;
    const Streams* d_antennas = nullptr;

    std::vector<cf32> d_matched, d_weights, d_combined;
    size_t d_count = 0;
};

} // namespace gr::bscreader
