// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "framed/format/modes.h"
#include <cstdint>
#include <vector>

// The rate-1/2 code of constraint length 5, terminated, and its puncturing to 3/4. CodeRate::one
// passes bits through. Bits are one per byte.
namespace gr::bscreader {

/// How many input bits fit in `coded_bits`.
size_t most_input_bits(size_t coded_bits, CodeRate rate);

/// convolve() needs room for so many bytes past the coded bits.
constexpr size_t convolve_overrun = 8;

void convolve(const std::vector<uint8_t>& bits, CodeRate rate, std::vector<uint8_t>& coded);

class ViterbiDecoder {
public:
    /// After this, packets of up to so many bits allocate nothing.
    void reserve(size_t num_bits);

    /// Fills `bits`, whose size is kept and a multiple of four, from one value per coded bit:
    /// positive for a zero, and about `typical` in size.
    void decode(const float* soft, float typical, CodeRate rate, std::vector<uint8_t>& bits);

private:
    std::vector<int16_t> d_levels;
    std::vector<std::array<int16_t, 16>> d_scores;
};

} // namespace gr::bscreader
