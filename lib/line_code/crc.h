// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::bscreader {

/// Gen2's CRC-16: the value to append, high byte first.
uint16_t crc16(const uint8_t* bytes, size_t count);

} // namespace gr::bscreader
