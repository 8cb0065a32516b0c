// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "framed/format/packet.h"
#include "kernels/types.h"
#include <cmath>

namespace gr::bscreader {

/// What was received of one tag in one frame.
struct Reception {
    struct Received {
        Packet packet;
        double start_sample;
        size_t index; ///< among the expected packets
    };

    size_t expected = 0; ///< packets
    bool found = false;  ///< a preamble
    double sinr = 0;
    std::vector<cf32> gains;         ///< of each expected packet; NaN where there was no preamble
    std::vector<cf32> constellation; ///< received symbols at unit gain

    /// The packets that passed their CRC and are this tag's own.
    size_t num_received = 0;
    const Received& received(size_t index) const { return d_packets[index]; }

    /// Makes room for the most packets and symbols that a frame can hold. Call it first.
    void reserve(size_t packets, size_t symbols)
    {
        gains.reserve(packets);
        constellation.reserve(symbols);
        d_packets.resize(packets);
        for (Received& received : d_packets)
            received.packet.payload.reserve(max_packet_bytes);
    }

    void reset(size_t expected_packets)
    {
        expected = expected_packets;
        found = false;
        sinr = 0;
        num_received = 0;
        gains.assign(expected, cf32(NAN, NAN));
        constellation.clear();
    }

    /// Keeps the packet in `bits` if it is intact and from `tag`.
    bool offer(const std::vector<uint8_t>& bits, size_t tag, size_t index, double start_sample,
               cf32 gain)
    {
        Received& next = d_packets[num_received];
        next.start_sample = start_sample;
        next.index = index;
        gains[index] = gain;
        const bool own = unpack_packet(bits, next.packet) && next.packet.tag == tag;
        num_received += own;
        return own;
    }

private:
    std::vector<Received> d_packets;
};

} // namespace gr::bscreader
