// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/commands/commands.h"
#include "gen2/commands/link.h"
#include "gen2/crc.h"
#include <stdexcept>
#include <string>

namespace gr::bscreader::gen2 {
namespace {

unsigned at_most(const char* name, size_t value, unsigned most)
{
    if (value > most)
        throw std::invalid_argument(std::string(name) + " must be 0 to " + std::to_string(most));
    return unsigned(value);
}

class Builder {
public:
    Builder(unsigned code, size_t count) { add(code, count); }

    template <typename Value>
    Builder& add(Value value, size_t count)
    {
        append_number(d_bits, unsigned(value), count);
        return *this;
    }
    Builder& add(const Bits& bits)
    {
        for (const uint8_t bit : bits)
            d_bits.push_back(at_most("a mask's bit", bit, 1));
        return *this;
    }
    /// An extensible bit vector: groups of seven bits, each behind a bit that says if more follow.
    Builder& add_address(unsigned value)
    {
        int shift = 0;
        while (value >> shift > 127)
            shift += 7;
        for (; shift >= 0; shift -= 7)
            add(shift > 0, 1).add(value >> shift, 7);
        return *this;
    }
    Builder& add_session(unsigned session) { return add(at_most("session", session, 3), 2); }

    Bits plain() { return std::move(d_bits); }
    Bits with_crc5() { return add(crc5_of(d_bits), 5).plain(); }
    Bits with_crc16() { return add(crc16_of(d_bits), 16).plain(); }

private:
    Bits d_bits;
};

} // namespace

void append_number(Bits& bits, unsigned value, size_t count)
{
    while (count--)
        bits.push_back(value >> count & 1);
}

Bits select_bits(const Select& select)
{
    return Builder(0b1010, 4)
        .add(at_most("target", select.target, sl_target), 3)
        .add(at_most("action", unsigned(select.action), 7), 3)
        .add(select.bank, 2)
        .add_address(select.pointer)
        .add(at_most("a mask's length", select.mask.size(), 255), 8)
        .add(select.mask)
        .add(select.truncate, 1)
        .with_crc16();
}

Bits query_bits(const Link& link, const Query& query)
{
    link.check();
    return Builder(0b1000, 4)
        .add(link.divide_ratio() > 8, 1)
        .add(link.miller == 8 ? 3 : link.miller / 2, 2)
        .add(link.pilot, 1)
        .add(query.selection, 2)
        .add_session(query.session)
        .add(query.target, 1)
        .add(at_most("Q", query.q, 15), 4)
        .with_crc5();
}

Bits query_rep_bits(unsigned session)
{
    return Builder(0b00, 2).add_session(session).plain();
}

Bits query_adjust_bits(unsigned session, QStep step)
{
    return Builder(0b1001, 4).add_session(session).add(step, 3).plain();
}

Bits ack_bits(uint16_t rn16)
{
    return Builder(0b01, 2).add(rn16, 16).plain();
}

Bits nak_bits()
{
    return Builder(0b11000000, 8).plain();
}

Bits req_rn_bits(uint16_t rn16_or_handle)
{
    return Builder(0b11000001, 8).add(rn16_or_handle, 16).with_crc16();
}

Bits read_bits(Bank bank, unsigned first_word, unsigned num_words, uint16_t handle)
{
    return Builder(0b11000010, 8)
        .add(bank, 2)
        .add_address(first_word)
        .add(at_most("the number of words", num_words, 255), 8)
        .add(handle, 16)
        .with_crc16();
}

Bits write_bits(Bank bank, unsigned word, uint16_t value, uint16_t cover, uint16_t handle)
{
    return Builder(0b11000011, 8)
        .add(bank, 2)
        .add_address(word)
        .add(value ^ cover, 16)
        .add(handle, 16)
        .with_crc16();
}

} // namespace gr::bscreader::gen2
