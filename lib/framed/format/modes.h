// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <gnuradio/bscreader/frame_format.h>

namespace gr::bscreader {

enum class CodeRate { one, half, three_quarters };

struct Mode {
    const char* name;
    size_t symbol_bits;
    CodeRate code;
    size_t repeats;
    /// At this SINR the decoder loses about 2 % of the `lab` scenario's packets in white noise.
    double needed_sinr_db;
};

constexpr size_t line_mode = 0;

/// A mode's place here is its number on the air.
constexpr std::array<Mode, 12> modes = {{
    {"line", 1, CodeRate::one, 1, 9.5},
    {"spread-8", 1, CodeRate::half, 4, -4.2},
    {"spread-4", 1, CodeRate::half, 2, -1.2},
    {"bpsk-1/2", 1, CodeRate::half, 1, 1.6},
    {"bpsk-3/4", 1, CodeRate::three_quarters, 1, 4.5},
    {"bpsk", 1, CodeRate::one, 1, 9.0},
    {"4qam-1/2", 2, CodeRate::half, 1, 4.4},
    {"4qam-3/4", 2, CodeRate::three_quarters, 1, 7.5},
    {"4qam", 2, CodeRate::one, 1, 12.3},
    {"16qam-1/2", 4, CodeRate::half, 1, 10.2},
    {"16qam-3/4", 4, CodeRate::three_quarters, 1, 13.7},
    {"16qam", 4, CodeRate::one, 1, 19.9},
}};

/// How one frame's burst is cut up in one of the burst modes.
struct BurstFormat {
    BurstFormat(const FrameFormat& format, const Mode& mode, bool sounded);

    Mode mode;
    size_t preamble_symbols;
    size_t packets; ///< 0 if the mode has no room for a payload
    size_t packet_symbols, packet_bytes;

    size_t packet_start(size_t index) const { return preamble_symbols + index * packet_symbols; }
    size_t symbols() const { return packet_start(packets); }
    size_t payload_bytes() const;
};

} // namespace gr::bscreader
