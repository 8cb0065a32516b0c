// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/protocol.h"

// The bits of each command that the reader sends, with their CRCs. A field that is out of range
// throws std::invalid_argument.
namespace gr::bscreader::gen2 {

struct Link;

enum class Bank { reserved, epc, tid, user };
enum class Flag { a, b };
/// Which tags a Query addresses, by their SL flag.
enum class Selection { all = 0, not_selected = 2, selected = 3 };
enum class QStep { down = 0b011, same = 0b000, up = 0b110 };

/// A Select's target is a session from 0 to 3, or this.
constexpr unsigned sl_target = 4;
/// Where things start in the EPC bank.
constexpr unsigned stored_crc_bit = 0, pc_bit = 16, epc_bit = 32;

/// What a Select does to matching tags, then to the others. To set a session's flag is to make it
/// A.
enum class Action {
    set_clear,
    set_keep,
    keep_clear,
    flip_keep,
    clear_set,
    clear_keep,
    keep_set,
    keep_flip
};

struct Select {
    unsigned target = sl_target;
    Action action = Action::set_clear;
    Bank bank = Bank::epc;
    unsigned pointer = epc_bit; ///< in bits
    Bits mask;                  ///< up to 255 bits; an empty one matches every tag
    bool truncate = false;
};

struct Query {
    unsigned q = 0;
    unsigned session = 0;
    Flag target = Flag::a;
    Selection selection = Selection::all;
};

Bits select_bits(const Select& select);
Bits query_bits(const Link& link, const Query& query);
Bits query_rep_bits(unsigned session);
Bits query_adjust_bits(unsigned session, QStep step);
Bits ack_bits(uint16_t rn16);
Bits nak_bits();
/// With the slot's RN16 it asks for a handle, and with the handle for a Write's cover code.
Bits req_rn_bits(uint16_t rn16_or_handle);
/// A `num_words` of 0 reads to the bank's end.
Bits read_bits(Bank bank, unsigned first_word, unsigned num_words, uint16_t handle);
/// `cover` is the RN16 from the Req_RN just before.
Bits write_bits(Bank bank, unsigned word, uint16_t value, uint16_t cover, uint16_t handle);

/// Appends the `count` lowest bits of `value`, the most significant first.
void append_number(Bits& bits, unsigned value, size_t count);

} // namespace gr::bscreader::gen2
