// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/tags/tag.h"
#include <algorithm>
#include <utility>

namespace gr::bscreader::gen2::tags {
namespace {

constexpr double max_drift = 0.025, longest_t2_periods = 20;
// The standard allows 2 us. The rest is left for the time that the detector takes to see an edge.
constexpr double t1_jitter_s = 1.5e-6;
constexpr double supply_recovery_s = 20e-6; // from the last pulse of a Write

} // namespace

Tag::Tag(size_t index, const Gen2TagSettings& settings, uint64_t seed)
    : d_settings(settings), d_reply{index, SentReply::rn16, 0, -1, -1}, d_flags(settings),
      d_memory(settings), d_epcs{d_memory.epc()}, d_random(seed, first_gen2_tag_sequence + index)
{
}

void Tag::power_up(double time_s)
{
    d_state = ready;
    d_flags.power_up(time_s);
    d_memory.compute_stored_crc();
    d_receiver.reset();
    d_truncation_at.reset();
    ++counts.power_ups;
}

void Tag::power_down(double time_s)
{
    d_state = off;
    d_writing = false;
    d_flags.power_down(time_s);
    d_backscatter.stop(time_s);
}

bool Tag::edge(bool rising, double time_s)
{
    if (d_state == off || d_writing)
        return false;
    if (time_s < d_backscatter.end_s()) {
        // It cannot listen while it switches its load. Before that, an edge shows that the command
        // was longer than it seemed.
        if (time_s >= d_backscatter.start_s() || rising)
            return false;
        d_backscatter.stop(time_s);
    }
    if (!rising) {
        d_receiver.fall(time_s);
        return false;
    }
    d_answers = false;
    if (const HeardCommand* command = d_receiver.rise(time_s))
        obey(*command);
    return d_answers;
}

void Tag::obey(const HeardCommand& command)
{
    time_out(command);
    d_reply_at_s = command.end_s + d_t1_s;
    const bool is_access = command.kind >= HeardCommand::req_rn;
    if (is_access &&
        (d_state == replying || (d_state == acknowledged && command.kind != HeardCommand::req_rn)))
        d_state = arbitrate;
    const bool addressed = d_state == open && command.rn == d_handle;
    switch (command.kind) {
    case HeardCommand::select:
        on_select(command);
        break;
    case HeardCommand::query:
        on_query(command);
        break;
    case HeardCommand::query_rep:
    case HeardCommand::query_adjust:
        on_next_slot(command);
        break;
    case HeardCommand::ack:
        on_ack(command);
        break;
    case HeardCommand::nak:
        d_state = std::min(d_state, arbitrate);
        break;
    case HeardCommand::req_rn:
        return on_req_rn(command);
    case HeardCommand::read:
        if (addressed)
            on_read(command);
        break;
    case HeardCommand::write:
        if (addressed && d_cover)
            on_write(command);
    }
    d_cover.reset();
}

// Nothing shows that a tag has timed out until the next command, so this is worked out then.
void Tag::time_out(const HeardCommand& command)
{
    if (d_state != replying && d_state != acknowledged)
        return;
    const double waited_periods = (command.begin_s - d_backscatter.end_s()) / d_period_s;
    const bool gave_up = waited_periods > d_settings.t2_periods;
    if (d_state == replying && command.kind == HeardCommand::ack && command.rn == d_rn16) {
        ++counts.acks;
        counts.late_acks += waited_periods > longest_t2_periods;
        counts.missed_acks += gave_up;
    }
    if (gave_up)
        d_state = arbitrate;
}

void Tag::on_select(const HeardCommand& command)
{
    const bool is_sl = command.target == Flags::sl;
    if (command.target > Flags::sl || command.bank == Memory::reserved_bank ||
        (command.truncate && !(is_sl && command.bank == Memory::epc_bank)))
        return;
    d_state = ready;
    d_flags.expire(command.end_s);
    const bool matches = d_memory.matches(command.bank, command.pointer, command.mask);
    // By action: + asserts SL or makes the flag A, - does the opposite, and ~ negates.
    const char effect = (matches ? "++ ~--  " : "- - + +~")[command.action];
    if (effect != ' ')
        d_flags.set(command.target,
                    effect == '~' ? !d_flags[command.target] : (effect == '+') == is_sl,
                    command.end_s);
    const size_t mask_end = command.pointer + command.length;
    d_truncation_at.reset();
    if (command.truncate && matches && mask_end > 32 && mask_end <= 32 + 16 * d_memory.epc().size())
        d_truncation_at = mask_end - 32;
}

void Tag::on_query(const HeardCommand& command)
{
    if (d_state >= acknowledged && command.session == d_session)
        leave_round_as_read(command.end_s);
    d_state = ready;
    d_flags.expire(command.end_s);
    const bool tests_sl = command.sel >= 2;
    if (d_flags[command.session] != bool(command.target) ||
        (tests_sl && d_flags[Flags::sl] != (command.sel == 3)))
        return;

    d_session = command.session, d_q = command.q;
    d_truncates = tests_sl && d_truncation_at;
    d_period_s = command.trcal_s / (command.dr ? 64.0 / 3 : 8);
    const double error = d_settings.clock_error * frequency_tolerance(1 / d_period_s, command.dr);
    d_format = {1 << command.m, bool(command.trext), (1 + error) / d_period_s,
                d_settings.clock_drift * max_drift};
    d_t1_s = std::max(command.rtcal_s, 10 * d_period_s) * (1 - error);
    d_reply_at_s = command.end_s + d_t1_s;
    draw_slot();
}

void Tag::on_next_slot(const HeardCommand& command)
{
    const bool adjusts = command.kind == HeardCommand::query_adjust;
    const bool up = command.up_dn == 0b110, down = command.up_dn == 0b011;
    if (d_state == ready || command.session != d_session ||
        (adjusts && !up && !down && command.up_dn != 0))
        return;
    if (d_state >= acknowledged)
        return leave_round_as_read(command.end_s);
    if (adjusts) {
        d_q = std::clamp(int(d_q) + up - down, 0, 15);
        return draw_slot();
    }
    // A tag that has replied counts on from 0 to 7FFF, and so sits out the round.
    d_state = arbitrate;
    d_slot = (d_slot - 1) & 0x7FFF;
    if (d_slot == 0)
        send_rn16();
}

void Tag::on_ack(const HeardCommand& command)
{
    if (d_state < replying)
        return;
    if (command.rn != (d_state == open ? d_handle : d_rn16)) {
        d_state = arbitrate;
        return;
    }
    d_state = std::max(d_state, acknowledged);
    BitString bits = d_memory.pc_and_epc();
    if (d_truncates) {
        bits.erase(bits.begin(), bits.begin() + std::min(16 + *d_truncation_at, bits.size()));
        bits.insert(bits.begin(), 5, 0);
    }
    send(SentReply::epc, with_crc16(bits));
}

void Tag::on_req_rn(const HeardCommand& command)
{
    if (d_state < acknowledged || command.rn != (d_state == open ? d_handle : d_rn16))
        return;
    d_cover = random_word();
    if (std::exchange(d_state, open) == acknowledged)
        d_handle = *d_cover;
    BitString bits;
    push(bits, *d_cover, 16);
    send(SentReply::handle, with_crc16(bits));
    d_reply.number = *d_cover;
}

void Tag::on_read(const HeardCommand& command)
{
    const Words& words = d_memory.bank(command.bank);
    const size_t end = command.length ? command.pointer + command.length : words.size();
    if (command.pointer >= words.size() || end > words.size())
        return send_error(memory_overrun, false);
    BitString bits{0};
    for (size_t word = command.pointer; word < end; ++word)
        push(bits, words[word], 16);
    push(bits, d_handle, 16);
    send(SentReply::words, with_crc16(bits));
}

void Tag::on_write(const HeardCommand& command)
{
    const uint16_t value = command.data ^ *d_cover;
    const size_t size = d_memory.bank(command.bank).size();
    const bool is_epc = command.bank == Memory::epc_bank;
    if (command.pointer >= size || (is_epc && command.pointer == 1 && 2u + (value >> 11) > size))
        return send_error(memory_overrun, true);
    if (command.bank == Memory::tid_bank || (is_epc && command.pointer == 0))
        return send_error(memory_locked, true);
    d_write = {command.bank, command.pointer, value, command.end_s, false};
    d_writing = true;
}

// The word is erased first and programmed last, so a Write that is cut short can leave it zero.
void Tag::go_on_writing(bool can_write, double time_s)
{
    if (time_s - d_write.start_s < supply_recovery_s)
        return;
    const double done = (time_s - d_write.start_s) / d_settings.write_s;
    if (can_write && done >= 0.25 && !std::exchange(d_write.erased, true))
        store(0);
    if (can_write && done < 1)
        return;
    d_writing = false;
    d_receiver.reset();
    d_reply_at_s = time_s + d_t1_s;
    if (!can_write)
        return send_error(insufficient_power, true);
    store(d_write.value);
    ++counts.writes;
    BitString bits{0};
    push(bits, d_handle, 16);
    send(SentReply::written, with_crc16(bits), true);
}

void Tag::store(uint16_t value)
{
    d_memory.store(d_write.bank, d_write.word, value);
    if (d_memory.epc() != d_epcs.back())
        d_epcs.push_back(d_memory.epc());
}

void Tag::leave_round_as_read(double time_s)
{
    d_flags.set(d_session, !d_flags[d_session], time_s);
    d_state = ready;
}

void Tag::draw_slot()
{
    d_state = arbitrate;
    d_slot = random_word() % (1u << d_q);
    if (d_slot == 0)
        send_rn16();
}

void Tag::send_rn16()
{
    d_state = replying;
    d_rn16 = random_word();
    BitString bits;
    push(bits, d_rn16, 16);
    send(SentReply::rn16, bits);
}

void Tag::send_error(Error code, bool delayed)
{
    BitString bits{1};
    push(bits, code, 8);
    push(bits, d_handle, 16);
    send(SentReply::error, with_crc16(bits), delayed);
}

void Tag::send(SentReply::Kind kind, const BitString& bits, bool delayed)
{
    Backscatter::Format format = d_format;
    format.pilot |= delayed;
    const double jitter_s = d_random.uniform(-1, 1) * d_settings.jitter * t1_jitter_s;
    d_backscatter.send(bits, format, d_reply_at_s + jitter_s);
    d_reply = {d_reply.tag, kind, d_state == open ? d_handle : d_rn16, d_backscatter.start_s(),
               d_backscatter.end_s()};
    d_answers = true;
}

uint16_t Tag::random_word()
{
    const uint8_t high = d_random.byte();
    return high << 8 | d_random.byte();
}

} // namespace gr::bscreader::gen2::tags
