// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/protocol.h"

// The reader's two checks, over any number of bits. The simulated tags have their own.
namespace gr::bscreader::gen2 {

/// What is left in a CRC's shift register after the first `count` bits.
template <unsigned width, unsigned polynomial, unsigned preset>
unsigned crc_register(const Bits& bits, size_t count)
{
    unsigned value = preset;
    for (size_t i = 0; i < count; ++i)
        value = (value << 1 & ((1u << width) - 1)) ^ (value >> (width - 1) ^ bits[i]) * polynomial;
    return value;
}

/// The CRC-5 that would follow these bits in a Query.
inline unsigned crc5_of(const Bits& bits)
{
    return crc_register<5, 0b01001, 0b01001>(bits, bits.size());
}

/// Whether these bits end in their own CRC-5.
inline bool crc5_ok(const Bits& bits)
{
    return crc5_of(bits) == 0;
}

/// The CRC-16 that would follow the first `count` bits.
inline uint16_t crc16_of(const Bits& bits, size_t count)
{
    return uint16_t(~crc_register<16, 0x1021, 0xFFFF>(bits, count));
}

/// Over a PC word and its EPC, this is the stored CRC.
inline uint16_t crc16_of(const Bits& bits)
{
    return crc16_of(bits, bits.size());
}

} // namespace gr::bscreader::gen2
