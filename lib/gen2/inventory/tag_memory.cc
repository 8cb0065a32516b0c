// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/inventory/tag_memory.h"
#include <algorithm>

namespace gr::bscreader::gen2::inventory {
namespace {

constexpr size_t error_code_bits = 8;
constexpr unsigned read_attempts = 2;

// A header bit, the content, the handle and the CRC.
size_t framed_bits(size_t content_bits)
{
    return 1 + content_bits + 2 * word_bits;
}

std::optional<uint16_t> request_number(Dialogue& dialogue, uint16_t rn16_or_handle)
{
    const auto reply = dialogue.ask(req_rn_bits(rn16_or_handle), 2 * word_bits);
    if (!reply || reply->size() != 2 * word_bits)
        return std::nullopt;
    return words_of(*reply, 0, 1)[0];
}

} // namespace

std::optional<TagMemory> TagMemory::open(Dialogue& dialogue, uint16_t rn16)
{
    if (const auto handle = request_number(dialogue, rn16))
        return TagMemory(dialogue, *handle);
    return std::nullopt;
}

TagMemory::Answer TagMemory::answer_in(const std::optional<Bits>& reply, size_t num_words) const
{
    if (!reply)
        return {};
    const bool is_error = reply->front();
    const size_t content_bits = is_error ? error_code_bits : num_words * word_bits;
    if (reply->size() != framed_bits(content_bits) ||
        number_of(*reply, 1 + content_bits, word_bits) != d_handle)
        return {};
    if (is_error)
        return {std::nullopt, number_of(*reply, 1, error_code_bits)};
    return {words_of(*reply, 1, num_words), std::nullopt};
}

TagMemory::Answer TagMemory::read(Bank bank, unsigned first_word, unsigned num_words)
{
    Words words;
    while (words.size() < num_words) {
        const unsigned done = unsigned(words.size()),
                       count = std::min(num_words - done, max_read_words);
        Answer part;
        for (unsigned i = 0; i < read_attempts && !part.words && !part.error_code; ++i)
            part = answer_in(d_dialogue.ask(read_bits(bank, first_word + done, count, d_handle),
                                            framed_bits(count * word_bits)),
                             count);
        if (!part.words)
            return part;
        words.insert(words.end(), part.words->begin(), part.words->end());
    }
    return {words, std::nullopt};
}

TagMemory::Answer TagMemory::write(Bank bank, unsigned word, uint16_t value)
{
    const auto cover = request_number(d_dialogue, d_handle);
    if (!cover)
        return {};
    return answer_in(d_dialogue.ask_and_wait(write_bits(bank, word, value, *cover, d_handle)), 0);
}

} // namespace gr::bscreader::gen2::inventory
