// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "framed/decoding/symbol_correlation.h"
#include "framed/decoding/symbol_filter.h"

namespace gr::bscreader {

constexpr size_t max_preamble_symbols = 64;

/// Where a burst decoder gets its filter outputs: one stream, or several antennas.
class SymbolSource {
public:
    virtual ~SymbolSource() = default;

    struct Match {
        double power; ///< of the preamble in the filter's output, or another measure that peaks
                      ///< with it
        double share; ///< that power over the output's whole power
    };

    /// Starts afresh from the preamble on this grid.
    virtual Match acquire(const SymbolFilter& filter, const SymbolGrid& grid,
                          const cf32* preamble) = 0;

    /// Filters at most max_preamble_symbols.
    virtual void read(const SymbolFilter& filter, const SymbolGrid& grid, cf32* matched,
                      cf32* edges) = 0;

    /// Says what the symbols of the last read() were.
    virtual void learn(const cf32* /*symbols*/) {}

    /// The stream that read() has filtered.
    virtual const std::vector<cf32>& samples() const = 0;
};

/// One output of the combiner.
class CombinedStream : public SymbolSource {
public:
    void assign(const std::vector<cf32>& samples) { d_samples = &samples; }

    Match acquire(const SymbolFilter& filter, const SymbolGrid& grid, const cf32* preamble) override
    {
        filter.apply(*d_samples, grid, d_matched);
        const SymbolCorrelation correlation(preamble, d_matched, nullptr, grid.count);
        const double explained = std::norm(correlation.matched) / grid.count;
        return {explained / grid.count, correlation.power > 0 ? explained / correlation.power : 0};
    }

    void read(const SymbolFilter& filter, const SymbolGrid& grid, cf32* matched,
              cf32* edges) override
    {
        filter.apply(*d_samples, grid, matched, edges);
    }

    const std::vector<cf32>& samples() const override { return *d_samples; }

private:
    const std::vector<cf32>* d_samples = nullptr;
    cf32 d_matched[max_preamble_symbols];
};

} // namespace gr::bscreader
