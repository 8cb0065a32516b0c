// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

// Simulated EPC Gen2 tags, written from version 2.0.1 of the standard. They include nothing of the
// reader's, so that a mistake in either shows as a failure to talk.
namespace gr::bscreader::gen2::tags {

/// One bit per byte, in the order of the air.
using BitString = std::vector<uint8_t>;

inline void push(BitString& bits, uint32_t value, int width)
{
    for (uint32_t place = 1u << (width - 1); place; place >>= 1)
        bits.push_back((value & place) != 0);
}

// The shift registers of the standard's annex F, after they have clocked in `bits`.

inline unsigned crc5_register(const BitString& bits)
{
    bool q[5] = {1, 0, 0, 1, 0};
    for (const uint8_t bit : bits) {
        const bool feedback = q[4] != bool(bit);
        q[4] = q[3], q[3] = q[2] != feedback, q[2] = q[1], q[1] = q[0], q[0] = feedback;
    }
    return q[4] << 4 | q[3] << 3 | q[2] << 2 | q[1] << 1 | q[0];
}

inline uint16_t crc16_register(const BitString& bits)
{
    uint16_t q = 0xFFFF;
    for (const uint8_t bit : bits) {
        const unsigned feedback = q >> 15 ^ bit;
        q = uint16_t(q << 1 ^ feedback << 12 ^ feedback << 5 ^ feedback);
    }
    return q;
}

inline BitString with_crc16(BitString bits)
{
    push(bits, crc16_register(bits) ^ 0xFFFFu, 16);
    return bits;
}

} // namespace gr::bscreader::gen2::tags
