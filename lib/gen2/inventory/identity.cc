// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/inventory/identity.h"
#include "gen2/crc.h"
#include <algorithm>

namespace gr::bscreader::gen2 {

Words words_of(const Bits& bits, size_t first_bit, size_t num_words)
{
    Words words(num_words);
    for (size_t i = 0; i < num_words; ++i)
        words[i] = uint16_t(number_of(bits, first_bit + i * word_bits, word_bits));
    return words;
}

Bits bits_of(const Words& words)
{
    Bits bits;
    for (const uint16_t word : words)
        append_number(bits, word, word_bits);
    return bits;
}

Bits Identity::bank_bits() const
{
    Words words{pc};
    words.insert(words.end(), epc.begin(), epc.end());
    words.insert(words.begin(), crc16_of(bits_of(words)));
    return bits_of(words);
}

std::vector<Mask> masks_of(Bank bank, unsigned pointer, const Bits& bits)
{
    constexpr size_t max_mask_bits = 255;
    std::vector<Mask> masks;
    for (size_t first = 0; first < bits.size(); first += max_mask_bits) {
        const size_t last = std::min(first + max_mask_bits, bits.size());
        masks.push_back(
            {bank, unsigned(pointer + first), Bits(bits.begin() + first, bits.begin() + last)});
    }
    return masks;
}

} // namespace gr::bscreader::gen2
