// SPDX-License-Identifier: GPL-3.0-or-later
#include "framed/format/modes.h"
#include "framed/format/convolutional_code.h"
#include "framed/format/packet.h"
#include <algorithm>

namespace gr::bscreader {
namespace {

size_t bytes_that_fit(const Mode& mode, size_t symbols)
{
    return most_input_bits(symbols * mode.symbol_bits / mode.repeats, mode.code) / 8;
}

} // namespace

BurstFormat::BurstFormat(const FrameFormat& format, const Mode& burst_mode, bool sounded)
    : mode(burst_mode), preamble_symbols(mode.repeats > 1 ? 64 : 32)
{
    const LinkSettings& link = format.link();
    const double periods =
        format.frame_periods() - format.gap_periods() - format.burst_start_periods(sounded);
    const size_t all = size_t(periods) / link.miller;
    const size_t room = all - std::min(all, preamble_symbols);

    packets = link.packets_per_frame;
    while (packets > 1 &&
           bytes_that_fit(mode, room / packets) < link.payload_bytes + packet_overhead_bytes)
        --packets;
    while (bytes_that_fit(mode, room / packets) > max_packet_bytes)
        ++packets;
    packet_symbols = room / packets;
    packet_bytes = bytes_that_fit(mode, packet_symbols);
    if (packet_bytes <= packet_overhead_bytes)
        packets = 0;
}

size_t BurstFormat::payload_bytes() const
{
    return packets ? packet_bytes - packet_overhead_bytes : 0;
}

} // namespace gr::bscreader
