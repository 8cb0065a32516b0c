// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/protocol.h"
#include "gen2/signal.h"
#include "line_code/reply_decoder.h"
#include <map>

namespace gr::bscreader::gen2 {

/// What the line decoder made of a signal. It starts at the preamble, after any pilot. A level is
/// half a bit.
struct Reading {
    LineFormat format; ///< with the mean chip
    Bits bits;
    std::vector<double> edges; ///< of the chips, up to the end of the bit after the last
    std::vector<int8_t> levels, chips;
    /// How far the signal agrees with each level: about 1 inside a reply.
    std::vector<float> agreement;
    /// The magnitude of each bit's matched filter, and one more.
    std::vector<float> strengths;
    size_t heard_levels; ///< those that lie in the steady part of the signal
    /// The variance of `agreement` over as much of the shortest reply as was heard.
    double misfit;
    double sinr;

    size_t header_levels() const { return 2 * format.header_bits(); }
    size_t chips_until(size_t num_bits) const
    {
        return 2 * format.miller * (format.header_bits() + num_bits + 1);
    }
    double start() const { return edges.front(); }
    double stop() const { return edges.back(); }
    /// Where a reply of that many bits would end, with its dummy bit.
    double stop_after(size_t num_bits) const { return edges[chips_until(num_bits)]; }
    /// A tag's clock may drift, so its first chips differ from the mean.
    double header_chip_samples() const
    {
        return (stop_after(0) - start()) / double(chips_until(0));
    }
};

/// The chips of the first `num_bits` that lie in the steady part, but at least the preamble's.
inline size_t heard_chips(const Reading& reading, size_t num_bits)
{
    return std::max(reading.chips_until(0), std::min(reading.chips_until(num_bits),
                                                     reading.heard_levels * reading.format.miller));
}

/// Two readings of one reply may differ in a few of their first bits. Two tags seldom agree so
/// well.
inline bool are_alike(const Reading& a, const Reading& b)
{
    size_t differences = 0;
    for (size_t i = 0; i < rn16_bits; ++i)
        differences += a.bits[i] != b.bits[i];
    return differences <= 3;
}

/// Reads replies of any format and length with the shared line decoder. Of each signal, only the
/// first `steady` samples are taken to show the whole of a tag.
class LineReader {
public:
    /// The first 16 bits after the best preamble that starts between two times. The reading has
    /// no SINR and no strengths.
    Reading search(const Signal& signal, Index steady, LineFormat format, double tolerance,
                   double earliest, double latest);

    /// The same from where `earlier` started.
    Reading search_again(const Signal& signal, Index steady, const Reading& earlier);

    /// Reads `num_bits` from where `earlier` started. `is_whole` says that the reply ends there.
    Reading reread(const Signal& signal, Index steady, const Reading& earlier, size_t num_bits,
                   bool is_whole);

    /// The same on the chip edges of `earlier`, whose clock runs on past its end. This is several
    /// times quicker, and as good where that reading was clean.
    Reading read_along(const Signal& signal, Index steady, const Reading& earlier, size_t num_bits,
                       bool is_whole);

private:
    struct Kept {
        size_t max_bits = 0;
        std::optional<ReplyDecoder> decoder;
    };

    ReplyDecoder& decoder_for(LineFormat format, double tolerance, size_t num_bits, bool is_whole);

    std::map<std::pair<int, bool>, Kept> d_decoders; // by line code and open end
};

/// Each channel's integral over each of `count` chips, which have one edge more.
Signals chip_sums(const Eigen::Ref<const Signals>& signals, const double* edges, size_t count);

/// The chip of a Miller reply, from the bare subcarrier with which it starts, in this signal. The
/// clock is off by `tolerance` at most.
double subcarrier_chip_samples(SignalView signal, double nominal_chip_samples, double tolerance);

} // namespace gr::bscreader::gen2
