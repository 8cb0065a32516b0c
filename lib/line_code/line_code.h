// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/simd.h"
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::bscreader {

// `miller` is 1 (FM0), 2, 4 or 8. A chip is half a period of the link frequency. Bits are one
// per byte.

/// The +-1 chips of a Gen2 reply: pilot (TRext = long_pilot), preamble, bits and a dummy 1.
std::vector<int8_t> encode_reply(const std::vector<uint8_t>& bits, int miller, bool long_pilot);

size_t reply_chips(size_t num_bits, int miller, bool long_pilot);

/// A line code as two +-1 levels per bit. Each level spans `miller` chips of alternating sign.
class LineCode {
public:
    LineCode(int miller, bool long_pilot);

    size_t chips_per_level() const { return d_miller; }
    size_t chips_per_bit() const { return 2 * d_miller; }
    bool is_fm0() const { return d_miller == 1; }

    /// The levels of the pilot and the preamble.
    const std::vector<int8_t>& header() const { return d_header; }
    size_t header_bits() const { return d_header.size() / 2; }

    /// Calls loops(chips_per_level()). The argument is a compile-time constant, which lets the
    /// compiler unroll and vectorise the loops.
    template <typename Loops>
    void with_chips_per_level(Loops loops) const
    {
        if (d_miller == 1)
            vectorised([=] { loops(std::integral_constant<size_t, 1>()); });
        else if (d_miller == 2)
            vectorised([=] { loops(std::integral_constant<size_t, 2>()); });
        else if (d_miller == 4)
            vectorised([=] { loops(std::integral_constant<size_t, 4>()); });
        else
            vectorised([=] { loops(std::integral_constant<size_t, 8>()); });
    }

    std::vector<int8_t> chips_of(const std::vector<int8_t>& levels) const;
    void write_chips(const int8_t* levels, size_t num_levels, int8_t* chips) const;
    void read_bits(const int8_t* levels, size_t num_bits, uint8_t* bits) const;
    void append_bit(std::vector<int8_t>& levels, bool bit) const;
    bool bit_of(const int8_t* levels) const { return bit_of(levels, is_fm0()); }

    /// For each state of a bit, the likeliest state of the bit before.
    using Survivors = int32_t __attribute__((vector_size(16)));

    /// Maximum-likelihood sequence detection of `num_bits`.
    /// Model: soft[i] = a levels[i] + white Gaussian noise, with a > 0. The result maximises
    ///     sum_i soft[i] levels[i]
    /// over the sequences that the code allows after levels[-2] and levels[-1].
    /// `paths` is scratch, one per bit.
    void detect(const float* soft, size_t num_bits, bool ends_with_dummy, int8_t* levels,
                Survivors* paths) const;

private:
    /// A bit's two levels are equal for a 1 in FM0, and for a 0 in Miller code.
    static bool bit_of(const int8_t* levels, bool fm0) { return (levels[0] == levels[1]) == fm0; }

    size_t d_miller;
    std::vector<int8_t> d_header;
};

} // namespace gr::bscreader
