// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/inventory/dialogue.h"
#include "gen2/inventory/reply_times.h"
#include <algorithm>
#include <cmath>

namespace gr::bscreader::gen2::inventory {

Dialogue::Dialogue(Run& run)
    : d_run(run), d_carrier(run.carrier), d_link(run.settings.link),
      d_modulator(d_link, d_carrier.sample_rate_hz()), d_reader(d_link, d_carrier.sample_rate_hz())
{
}

double Dialogue::after(double time, double seconds) const
{
    return time + seconds * d_carrier.sample_rate_hz();
}

int64_t Dialogue::longest_lead() const
{
    const Envelope& head = d_modulator.ack_head();
    const double t2_s = d_link.max_t2_s() / (1 + d_link.frequency_tolerance());
    return int64_t(after(double(head.samples.size()) - head.first_fall, t2_s));
}

int64_t Dialogue::slot_samples() const
{
    constexpr double command_bits = 60, epc_reply_bits = 128;
    return 3 * d_carrier.lead() +
           d_carrier.samples(command_bits * d_link.one_taris * d_link.tari_s +
                             latest_end_s(d_link, rn16_bits) +
                             latest_end_s(d_link, epc_reply_bits));
}

Stretch Dialogue::hear(double command_end, double stop)
{
    return d_carrier.hear(int64_t(after(command_end, echo_s(d_link))), int64_t(stop),
                          d_run.antennas.listening());
}

double Dialogue::send(const Bits& command)
{
    const double end = d_run.send(d_modulator, command, int64_t(std::ceil(d_next_command)));
    d_last_command = end, d_next_command = after(end, d_link.min_t4_s());
    if (d_unheard) {
        const Stretch stretch = hear(d_unheard->command_end, double(d_unheard->stop));
        d_carrier.commit_until(int64_t(end));
        d_epcs.push_back({d_run.replies.read(stretch, d_link, Answer::epc, d_unheard->command_end),
                          d_run.occasion()});
        d_unheard.reset();
    }
    return end;
}

Dialogue::AckTimes Dialogue::plan_ack(double command_end, std::optional<double> stop) const
{
    const Envelope& head = d_modulator.ack_head();
    const double bit_s = d_link.miller * d_link.period_s();
    const double earliest = stop.value_or(after(command_end, earliest_end_s(d_link, rn16_bits)));
    const double latest = after(command_end, latest_end_s(d_link, rn16_bits));
    const double last_head =
        after(earliest, d_link.max_t2_s() / (1 + d_link.frequency_tolerance())) - head.first_fall;
    const double first_head = after(latest, d_link.min_t2_s() * (1 + d_link.frequency_tolerance()));
    // From the end of listening to the head's start.
    const double delay = double(d_carrier.lead()) - double(head.samples.size());
    // It is best to hear every reply end, but the chosen one's last bit will do.
    const double wanted = after(latest, bit_s), needed = after(stop.value_or(latest), -bit_s);
    const double start =
        std::max({first_head, needed + delay, std::min(wanted + delay, last_head)});
    return {int64_t(start), int64_t(std::min(wanted, std::floor(start) - delay))};
}

Dialogue::SlotResult Dialogue::open_slot(const Bits& command)
{
    InventoryCounters& counters = d_run.counters;
    const double end = send(command);
    AckTimes times = plan_ack(end, std::nullopt);
    const int64_t prepare_at = std::min(times.head - d_carrier.lead(), times.finish);
    const UrgentReader::Prospect prospect = d_reader.prepare(hear(end, double(prepare_at)), end);
    if (prospect.is_empty) {
        ++counters.slots, ++counters.empty_slots;
        return {0, std::nullopt};
    }
    if (prospect.stop)
        times = plan_ack(end, prospect.stop);

    const Envelope& head = d_modulator.ack_head();
    const int64_t head_start = d_carrier.send(head.samples, times.head);
    const uint64_t late_before = d_run.radio.late_packets();
    const UrgentReader::Choice choice = d_reader.finish(hear(end, double(times.finish)), end);
    ++counters.slots;
    counters.empty_slots += choice.num_tags == 0;
    counters.collided_slots += choice.num_tags > 1;
    if (!choice.rn16) {
        // Tags give up on a command after this long without an edge.
        d_next_command = after(double(head_start + head.samples.size()), 4 * d_link.rtcal_s());
        return {choice.num_tags, std::nullopt};
    }

    d_modulator.ack_tail(*choice.rn16, d_tail);
    const int64_t tail_start = d_carrier.send(d_tail.samples, 0);
    d_carrier.commit_until(tail_start + int64_t(d_run.radio.packet_samples()));
    d_run.ledger.add_turnaround(
        std::chrono::duration<double>(std::chrono::steady_clock::now() - d_carrier.last_arrival())
            .count());

    const bool is_answered = expect_epc(double(tail_start) + d_tail.last_rise);
    const double t2_periods =
        (double(head_start) + head.first_fall - choice.stop) / (2 * choice.chip_samples);
    ++counters.acks;
    counters.late_acks += t2_periods * d_link.period_s() > d_link.max_t2_s() ||
                          d_run.radio.late_packets() > late_before;
    return {choice.num_tags, is_answered ? choice.rn16 : std::nullopt};
}

bool Dialogue::expect_epc(double ack_end)
{
    const Stretch head = hear(ack_end, after(ack_end, latest_end_s(d_link, word_bits + 1)));
    // No reply to an ACK ends before this, which leaves time to read the head.
    d_carrier.commit_until(int64_t(after(ack_end, earliest_end_s(d_link, 3 * word_bits))));
    const std::optional<double> stop = d_reader.epc_stop(head, ack_end);
    if (!stop)
        return false;
    // The tag's clock may yet drift either way.
    const double doubt = 1.2 * clock_drift * (*stop - ack_end);
    d_next_command = std::min(after(*stop + doubt, d_link.min_t2_s() + d_link.period_s()),
                              after(*stop, (d_link.min_t2_s() + d_link.max_t2_s()) / 2));
    d_unheard = Unheard{ack_end, int64_t(d_next_command)};
    return true;
}

void Dialogue::tell(const Bits& command, size_t reply_bits)
{
    const double end = send(command);
    if (reply_bits)
        d_next_command = after(end, latest_end_s(d_link, reply_bits) + d_link.min_t2_s());
}

void Dialogue::let_flags_set()
{
    constexpr double setting_s = 2e-3;
    d_carrier.listen_until(int64_t(after(d_last_command, setting_s)) - d_carrier.lead());
}

std::optional<Bits> Dialogue::checked_bits(const ReplyReader::Result& result)
{
    const Reply* reply = d_run.replies.await(result).checked();
    return reply ? std::optional(reply->bits) : std::nullopt;
}

std::optional<Bits> Dialogue::ask(const Bits& command, size_t reply_bits)
{
    const double end = send(command);
    d_next_command = after(end, latest_end_s(d_link, reply_bits + 2) + d_link.min_t2_s());
    return checked_bits(
        d_run.replies.read(hear(end, d_next_command), d_link, Answer::with_crc, end));
}

std::optional<Bits> Dialogue::ask_and_wait(const Bits& command)
{
    const double end = send(command);
    d_next_command = after(end, max_write_s + latest_end_s(d_link, pilot_bits + 3 * word_bits));
    return checked_bits(d_run.replies.read_delayed(hear(end, d_next_command), d_link));
}

std::optional<Identity> identity_in(const Reply& reply)
{
    if (reply.content.kind != ReplyKind::epc || !reply.content.crc_ok.value_or(false) ||
        reply.bits.size() != announced_bits(reply.bits))
        return std::nullopt;
    Words words = words_of(reply.bits, 0, reply.bits.size() / word_bits - 1);
    // One or two XPC words may follow the PC word. Its length counts them, but they are no EPC.
    constexpr uint16_t has_xpc = 0x0200, has_second_xpc = 0x8000, one_word = 0x0800;
    size_t xpc_words = 0;
    if ((words[0] & has_xpc) && words.size() > 1)
        xpc_words = std::min<size_t>(words[1] & has_second_xpc ? 2 : 1, words.size() - 1);
    return Identity{uint16_t(words[0] - xpc_words * one_word),
                    Words(words.begin() + 1 + xpc_words, words.end())};
}

} // namespace gr::bscreader::gen2::inventory
