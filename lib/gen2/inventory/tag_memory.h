// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/inventory/dialogue.h"

namespace gr::bscreader::gen2::inventory {

/// Reads and writes the memory of the tag that has just been acknowledged.
class TagMemory {
public:
    /// With neither words nor an error code, the tag did not answer.
    struct Answer {
        std::optional<Words> words;
        std::optional<unsigned> error_code;
    };

    /// Asks for the tag's handle, which is urgent. Nothing if it gives none.
    static std::optional<TagMemory> open(Dialogue& dialogue, uint16_t rn16);

    Answer read(Bank bank, unsigned first_word, unsigned num_words);
    /// The answer holds no words, and one that is missing does not mean that nothing was written.
    Answer write(Bank bank, unsigned word, uint16_t value);

private:
    TagMemory(Dialogue& dialogue, uint16_t handle) : d_dialogue(dialogue), d_handle(handle) {}
    Answer answer_in(const std::optional<Bits>& reply, size_t num_words) const;

    Dialogue& d_dialogue;
    const uint16_t d_handle;
};

/// The error code of a tag that has too little power for the command.
constexpr unsigned insufficient_power = 0b1011;

} // namespace gr::bscreader::gen2::inventory
