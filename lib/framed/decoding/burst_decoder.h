// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "framed/decoding/burst_meter.h"
#include "framed/decoding/ramp_filter.h"
#include "framed/decoding/reception.h"
#include "framed/decoding/symbol_source.h"
#include "framed/format/burst_code.h"
#include <optional>

namespace gr::bscreader {

/// Finds one tag's burst, follows its clock and gain through it, and decodes its packets.
///
/// Model: symbol i arrives as h_i s_i + noise, tau_i samples late. The preamble gives the first h
/// and tau (see SymbolCorrelation). After it, each run of decided symbols measures both again, and
/// a Kalman filter for each follows its value and its rate of change.
class BurstDecoder {
public:
    explicit BurstDecoder(const FrameFormat& format);

    /// `start_sample` is where the burst should begin. The result lasts until the next call.
    Reception& decode(SymbolSource& source, size_t tag, const BurstFormat& burst,
                      double start_sample);

    /// Adds the waveform of the last burst, as decoded, at unit gain.
    void remodulate(std::vector<cf32>& waveform) const;

private:
    struct Run {
        SymbolGrid grid;
        size_t first_symbol;
        cf32 gain;
    };
    struct Lock {
        RampFilter<double> timing_error; // in samples, against the nominal grid, per symbol
        RampFilter<cf64> gain;
        double noise, place; // `place` is the symbol at which both filters stand
    };

    std::optional<double> search(SymbolSource& source, const SymbolFilter& filter, double start);
    std::optional<Lock> lock_on(SymbolSource& source, const SymbolFilter& filter, double start);
    void follow(SymbolSource& source, const SymbolFilter& filter, double start, Lock& lock,
                size_t first, size_t count);

    const FrameFormat d_format;
    const double d_symbol_samples;
    const SymbolFilter d_whole_chips, d_guarded_chips;
    BurstMeter d_meter;
    std::vector<std::optional<BurstCode>> d_codes; // by tag
    BurstCode* d_code = nullptr;
    size_t d_most_symbols = 0;
    std::vector<Run> d_runs;
    std::vector<cf32> d_symbols, d_received;
    cf32 d_matched[max_preamble_symbols], d_edges[max_preamble_symbols];
    std::vector<uint8_t> d_bits;
    Reception d_reception;
};

} // namespace gr::bscreader
