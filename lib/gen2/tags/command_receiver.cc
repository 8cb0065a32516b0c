// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/tags/command_receiver.h"
#include <algorithm>

namespace gr::bscreader::gen2::tags {
namespace {

/// A tag measures with a coarse clock, so it accepts a little more than a reader may send.
bool about(double value, double least, double most, double slack = 0.06)
{
    return value >= least * (1 - slack) && value <= most * (1 + slack);
}

/// Reads fields in turn. Past the end it gives zeros, and `used` tells how many bits it wanted.
struct Fields {
    const BitString& bits;
    size_t used = 0;

    unsigned take(size_t width)
    {
        unsigned value = 0;
        for (const size_t end = used + width; used < end; ++used)
            value = 2 * value + (used < bits.size() ? bits[used] : 0);
        return value;
    }
    unsigned take_ebv()
    {
        constexpr unsigned past_any_memory = 1 << 24;
        unsigned value = 0, block;
        do {
            block = take(8);
            value = std::min(value * 128 + block % 128, past_any_memory);
        } while (block >= 128);
        return value;
    }
};

/// False for a command that these tags do not have.
bool read_fields(Fields& in, HeardCommand& c)
{
    const unsigned two = in.take(2);
    if (two == 0b00) {
        c.kind = c.query_rep, c.session = in.take(2);
    } else if (two == 0b01) {
        c.kind = c.ack, c.rn = in.take(16);
    } else if (const unsigned four = two * 4 + in.take(2); four == 0b1000) {
        c.kind = c.query;
        c.dr = in.take(1), c.m = in.take(2), c.trext = in.take(1), c.sel = in.take(2);
        c.session = in.take(2), c.target = in.take(1), c.q = in.take(4);
    } else if (four == 0b1001) {
        c.kind = c.query_adjust, c.session = in.take(2), c.up_dn = in.take(3);
    } else if (four == 0b1010) {
        c.kind = c.select;
        c.target = in.take(3), c.action = in.take(3), c.bank = in.take(2);
        c.pointer = in.take_ebv(), c.length = in.take(8);
        c.mask.resize(c.length);
        for (uint8_t& bit : c.mask)
            bit = in.take(1);
        c.truncate = in.take(1);
    } else if (const unsigned eight = four * 16 + in.take(4); eight == 0xC0) {
        c.kind = c.nak;
    } else if (eight == 0xC1) {
        c.kind = c.req_rn, c.rn = in.take(16);
    } else if (eight == 0xC2) {
        c.kind = c.read;
        c.bank = in.take(2), c.pointer = in.take_ebv(), c.length = in.take(8), c.rn = in.take(16);
    } else if (eight == 0xC3) {
        c.kind = c.write;
        c.bank = in.take(2), c.pointer = in.take_ebv(), c.data = in.take(16), c.rn = in.take(16);
    } else {
        return false;
    }
    return true;
}

} // namespace

const HeardCommand* CommandReceiver::rise(double time_s)
{
    const double symbol_s = time_s - d_rise_s;
    d_rise_s = time_s;
    if (d_stage == idle || !take_symbol(symbol_s)) {
        d_stage = about(time_s - d_fall_s, 12.5e-6, 12.5e-6, 0.2) ? data_0 : idle;
        d_command.begin_s = d_fall_s;
        return nullptr;
    }
    if (d_stage != data || d_bits.size() < d_needed_bits)
        return nullptr;
    const Parse outcome = parse();
    if (outcome != unfinished)
        d_stage = idle;
    d_command.end_s = time_s;
    return outcome == valid ? &d_command : nullptr;
}

bool CommandReceiver::take_symbol(double length_s)
{
    if (d_stage == data_0) {
        d_tari_s = length_s;
        d_stage = rtcal;
        return about(length_s, 6.25e-6, 25e-6);
    }
    if (d_stage == rtcal) {
        d_command.rtcal_s = length_s, d_command.trcal_s = 0;
        d_bits.clear();
        d_needed_bits = 4;
        d_stage = first_symbol;
        return about(length_s / d_tari_s, 2.5, 3);
    }
    const bool is_trcal = d_stage == first_symbol && length_s > d_command.rtcal_s;
    d_stage = data;
    if (is_trcal) {
        d_command.trcal_s = length_s;
        return about(length_s / d_command.rtcal_s, 1.1, 3);
    }
    d_bits.push_back(length_s > d_command.rtcal_s / 2);
    return length_s <= 4 * d_command.rtcal_s;
}

CommandReceiver::Parse CommandReceiver::parse()
{
    Fields fields{d_bits};
    const bool known = read_fields(fields, d_command);
    const HeardCommand::Kind kind = d_command.kind;
    const bool has_crc5 = known && kind == HeardCommand::query;
    const bool has_crc16 = known && (kind == HeardCommand::select || kind >= HeardCommand::req_rn);
    // Missing bits read as zeros, which give the shortest command that could still follow.
    d_needed_bits = fields.used + 5 * has_crc5 + 16 * has_crc16;
    if (d_bits.size() < d_needed_bits)
        return unfinished;
    const bool good = known && has_crc5 == (d_command.trcal_s > 0) &&
                      (!has_crc5 || crc5_register(d_bits) == 0) &&
                      (!has_crc16 || crc16_register(d_bits) == 0x1D0F);
    return good ? valid : invalid;
}

} // namespace gr::bscreader::gen2::tags
