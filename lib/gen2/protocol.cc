// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/protocol.h"
#include "gen2/crc.h"

namespace gr::bscreader::gen2 {
namespace {

// A PC word as tags are sold: an EPC of 64 to 256 bits, and no flag but that for user memory.
bool is_usual_pc(const Bits& bits)
{
    const unsigned words = number_of(bits, 0, 5);
    return words >= 4 && words <= 16 && words % 2 == 0 && number_of(bits, 6, 10) == 0;
}

} // namespace

unsigned number_of(const Bits& bits, size_t first, size_t count)
{
    unsigned value = 0;
    for (size_t i = first; i < first + count; ++i)
        value = value << 1 | bits[i];
    return value;
}

bool crc16_ok(const Bits& bits, size_t count)
{
    // The shortest message is a truncated EPC's five zeros.
    return count >= 5 + 16 && count <= bits.size() &&
           crc16_of(bits, count - 16) == number_of(bits, count - 16, 16);
}

std::optional<LineFormat> Command::queried_format() const
{
    if (!(trcal > 0 && bits.size() == 22 && number_of(bits, 0, 4) == 0b1000 && crc5_ok(bits)))
        return std::nullopt;
    const double divide_ratio = bits[4] ? 64.0 / 3 : 8;
    return LineFormat{1 << number_of(bits, 5, 2), trcal / divide_ratio / 2};
}

Answer Command::answer() const
{
    const auto is = [&](unsigned code, size_t code_bits, size_t length) {
        return bits.size() == length && number_of(bits, 0, code_bits) == code;
    };
    if (is(0b00, 2, 4) || is(0b1000, 4, 22) || is(0b1001, 4, 9))
        return Answer::rn16;
    if (is(0b01, 2, 18))
        return Answer::epc;
    if (bits.size() >= 40 && number_of(bits, 0, 3) == 0b110)
        return Answer::with_crc;
    return Answer::unknown;
}

bool is_head_of_reply(const Bits& bits, Answer asked)
{
    if (bits.size() < rn16_bits)
        return true;
    switch (asked) {
    case Answer::epc:
        return bits.size() < announced_bits(bits);
    case Answer::with_crc:
        return !is_access_length(bits.size());
    case Answer::rn16:
        if (bits.size() == rn16_bits)
            return false;
        [[fallthrough]];
    default:
        return is_usual_pc(bits) && bits.size() < announced_bits(bits);
    }
}

Content content_of(const Bits& bits, Answer asked)
{
    const size_t length = bits.size();
    if (length == rn16_bits)
        return {ReplyKind::rn16, std::nullopt};
    const bool crc_ok = crc16_ok(bits, length), as_announced = length == announced_bits(bits);
    if (asked == Answer::epc) {
        // Five zeros stand for the PC word after a Select that truncates.
        if (number_of(bits, 0, 5) == 0 && !(length == 32 && number_of(bits, 6, 10) == 0))
            return {ReplyKind::truncated_epc, crc_ok};
        if (as_announced || (!crc_ok && length % 16 == 0))
            return {ReplyKind::epc, crc_ok};
    } else if (asked != Answer::with_crc && as_announced && length > 32) {
        // Without an ACK, 32 bits are far likelier a handle than an empty EPC.
        return {ReplyKind::epc, crc_ok};
    }
    if (crc_ok || asked == Answer::epc || asked == Answer::with_crc || is_usual_pc(bits))
        return {ReplyKind::other, crc_ok};
    return {ReplyKind::other, std::nullopt};
}

} // namespace gr::bscreader::gen2
