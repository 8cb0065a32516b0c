// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/tags/memory.h"
#include <algorithm>
#include <stdexcept>

namespace gr::bscreader::gen2::tags {

Memory::Memory(const Gen2TagSettings& settings)
    : d_banks{Words(4), settings.epc, settings.tid, settings.user}
{
    if (settings.epc.size() > 31)
        throw std::invalid_argument("an EPC has at most 31 words");
    const uint16_t pc = settings.epc.size() << 11 | !settings.user.empty() << 10;
    d_banks[epc_bank].insert(d_banks[epc_bank].begin(), {0, pc});
    compute_stored_crc();
}

void Memory::compute_stored_crc()
{
    d_banks[epc_bank][0] = crc16_register(pc_and_epc()) ^ 0xFFFF;
}

Words Memory::epc() const
{
    const Words& words = d_banks[epc_bank];
    return Words(words.begin() + 2,
                 words.begin() + std::min<size_t>(2 + (words[1] >> 11), words.size()));
}

BitString Memory::pc_and_epc() const
{
    BitString bits;
    push(bits, d_banks[epc_bank][1], 16);
    for (const uint16_t word : epc())
        push(bits, word, 16);
    return bits;
}

bool Memory::matches(unsigned bank, unsigned pointer, const BitString& mask) const
{
    const Words& words = d_banks[bank];
    if (pointer + std::max<size_t>(mask.size(), 1) > 16 * words.size())
        return false;
    for (size_t i = 0, address = pointer; i < mask.size(); ++i, ++address)
        if ((words[address / 16] >> (15 - address % 16) & 1) != mask[i])
            return false;
    return true;
}

} // namespace gr::bscreader::gen2::tags
