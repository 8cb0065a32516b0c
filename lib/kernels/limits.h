// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

// The numbers stand in python/bscreader/limits.py, which a gateway reads without any C++.
namespace gr::bscreader {

constexpr size_t max_antennas = BSCREADER_MAX_ANTENNAS;
constexpr size_t max_tags = BSCREADER_MAX_TAGS;
constexpr size_t max_streams = BSCREADER_MAX_STREAMS;

} // namespace gr::bscreader
