// SPDX-License-Identifier: GPL-3.0-or-later
#include "line_code/crc.h"
#include <array>

namespace gr::bscreader {
namespace {

constexpr size_t bytes_at_once = 8;

// The remainder of each byte, by the number of zero bytes that follow it.
constexpr auto make_tables()
{
    std::array<std::array<uint16_t, 256>, bytes_at_once> tables{};
    for (unsigned byte = 0; byte < 256; ++byte) {
        uint16_t remainder = byte << 8;
        for (auto& table : tables) {
            for (int bit = 0; bit < 8; ++bit)
                remainder = (remainder << 1) ^ (remainder & 0x8000 ? 0x1021 : 0);
            table[byte] = remainder;
        }
    }
    return tables;
}

constexpr auto tables = make_tables();

} // namespace

uint16_t crc16(const uint8_t* bytes, size_t count)
{
    uint16_t remainder = 0xFFFF;
    for (; count >= bytes_at_once; count -= bytes_at_once, bytes += bytes_at_once) {
        uint16_t rest = 0;
        for (size_t i = 2; i < bytes_at_once; ++i)
            rest ^= tables[bytes_at_once - 1 - i][bytes[i]];
        remainder = rest ^ tables[bytes_at_once - 1][bytes[0] ^ remainder >> 8] ^
                    tables[bytes_at_once - 2][bytes[1] ^ (remainder & 0xFF)];
    }
    for (size_t i = 0; i < count; ++i)
        remainder = uint16_t(remainder << 8) ^ tables[0][(remainder >> 8) ^ bytes[i]];
    return uint16_t(~remainder);
}

} // namespace gr::bscreader
