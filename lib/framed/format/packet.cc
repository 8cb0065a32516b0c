// SPDX-License-Identifier: GPL-3.0-or-later
#include "framed/format/packet.h"
#include "line_code/crc.h"
#include <boost/endian/conversion.hpp>
#include <cstring>

namespace gr::bscreader {
namespace {
constexpr size_t header_bytes = 4;
}

std::vector<uint8_t> pack_packet(const Packet& packet, size_t payload_bytes)
{
    std::vector<uint8_t> bytes(header_bytes + payload_bytes);
    bytes[0] = packet.tag | packet.continued << 7;
    bytes[1] = packet.command;
    bytes[2] = packet.sequence;
    bytes[3] = uint8_t(packet.payload.size());
    for (size_t i = 0; i < packet.payload.size(); ++i)
        bytes.at(header_bytes + i) = packet.payload[i];
    const uint16_t crc = crc16(bytes.data(), bytes.size());
    bytes.push_back(crc >> 8);
    bytes.push_back(crc & 0xFF);

    std::vector<uint8_t> bits(8 * bytes.size());
    for (size_t i = 0; i < bits.size(); ++i)
        bits[i] = bytes[i / 8] >> (7 - i % 8) & 1;
    return bits;
}

bool unpack_packet(const std::vector<uint8_t>& bits, Packet& packet)
{
    uint8_t bytes[max_packet_bytes];
    const size_t count = bits.size() / 8;
    if (count < packet_overhead_bytes || count > sizeof bytes)
        return false;
    for (size_t i = 0; i < count; ++i) {
        uint64_t spread;
        std::memcpy(&spread, &bits[8 * i], sizeof spread);
        // The product gathers each byte's low bit in the top byte, the first one highest.
        bytes[i] = boost::endian::little_to_native(spread) * 0x8040201008040201 >> 56;
    }
    if (crc16(bytes, count - 2) != (bytes[count - 2] << 8 | bytes[count - 1]) ||
        bytes[3] > count - packet_overhead_bytes)
        return false;
    packet.tag = bytes[0] & 0x7F;
    packet.continued = bytes[0] >> 7;
    packet.command = bytes[1];
    packet.sequence = bytes[2];
    packet.payload.assign(bytes + header_bytes, bytes + header_bytes + bytes[3]);
    return true;
}

} // namespace gr::bscreader
