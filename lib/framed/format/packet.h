// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/limits.h"
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::bscreader {

/// Four bytes of header and two of CRC.
constexpr size_t packet_overhead_bytes = 6;
constexpr size_t max_packet_bytes = packet_overhead_bytes + 255;

struct Packet {
    uint8_t tag = 0;
    uint8_t command = 0; ///< the low byte of the version of the design that the tag obeyed
    uint8_t sequence = 0;
    std::vector<uint8_t> payload;
    bool continued = false; ///< the message goes on in the next packet
};

/// The packet's bits, one per byte, with the payload padded to `payload_bytes`.
std::vector<uint8_t> pack_packet(const Packet& packet, size_t payload_bytes);

/// False, with `packet` left in any state, if the CRC or the length is wrong.
bool unpack_packet(const std::vector<uint8_t>& bits, Packet& packet);

} // namespace gr::bscreader
