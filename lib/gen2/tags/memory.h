// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/tags/bit_string.h"
#include <array>
#include <gnuradio/bscreader/air_settings.h>

namespace gr::bscreader::gen2::tags {

using Words = std::vector<uint16_t>;

/// A tag's four banks. Both passwords start as zero, and only the TID is locked.
class Memory {
public:
    enum Bank { reserved_bank, epc_bank, tid_bank, user_bank };

    explicit Memory(const Gen2TagSettings& settings);

    const Words& bank(unsigned number) const { return d_banks[number]; }
    void store(unsigned bank, unsigned word, uint16_t value) { d_banks[bank][word] = value; }
    /// A tag does this when it powers up.
    void compute_stored_crc();

    /// As many words as the PC announces and the bank holds.
    Words epc() const;
    BitString pc_and_epc() const;
    bool matches(unsigned bank, unsigned pointer, const BitString& mask) const;

private:
    std::array<Words, 4> d_banks;
};

} // namespace gr::bscreader::gen2::tags
