// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/inventory/probe.h"

namespace gr::bscreader::gen2 {

using Words = std::vector<uint16_t>;

constexpr size_t word_bits = 16;

Words words_of(const Bits& bits, size_t first_bit, size_t num_words);
Bits bits_of(const Words& words);

/// What a tag says of itself.
struct Identity {
    uint16_t pc = 0;
    Words epc;

    /// The start of its EPC bank: the stored CRC, the PC word and the EPC.
    Bits bank_bits() const;
};

/// Masks that a tag matches, all of them, if it has these bits. One Select holds only 255.
std::vector<Mask> masks_of(Bank bank, unsigned pointer, const Bits& bits);

} // namespace gr::bscreader::gen2
