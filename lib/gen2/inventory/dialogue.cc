// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/inventory/dialogue.h"
#include "gen2/inventory/reply_times.h"
#include <algorithm>
#include <cmath>

namespace gr::bscreader::gen2::inventory {
namespace {

// With the dummy bit that reply_s() counts, ten bits of a reply at the nominal clock.
constexpr size_t prepared_bits = 9;
constexpr size_t usual_epc_reply_bits = 128;
// The host's time for reading a PC word, and for copying a reply per second of its length.
constexpr double reading_s = 500e-6, copying_share = 0.05;

double seconds_since(std::chrono::steady_clock::time_point time)
{
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - time).count();
}

} // namespace

Dialogue::Dialogue(Run& run)
    : d_run(run), d_carrier(run.carrier), d_link(run.settings.link),
      d_modulator(d_link, d_carrier.sample_rate_hz()), d_times(ack_times()),
      d_reader(d_link, d_carrier.sample_rate_hz())
{
}

double Dialogue::after(double time, double seconds) const
{
    return time + seconds * d_carrier.sample_rate_hz();
}

Dialogue::AckTimes Dialogue::ack_times() const
{
    const double bit_s = d_link.miller * d_link.period_s();
    const double t2_s = d_link.max_t2_s() / (1 + d_link.frequency_tolerance());
    const double earliest_s = earliest_end_s(d_link, rn16_bits),
                 latest_s = latest_end_s(d_link, rn16_bits);
    // With a long line code, the tags' ends lie further apart than T2 is long.
    const double head_s = std::max(earliest_s + t2_s, d_link.t1_s() + d_link.reply_s(rn16_bits) +
                                                          d_link.max_t2_s() / 2);
    return {after(0, d_link.t1_s() + d_link.reply_s(prepared_bits)), after(0, latest_s - bit_s),
            after(0, head_s) - d_modulator.ack_head().first_fall};
}

int64_t Dialogue::longest_lead() const
{
    // Only a tag at the very edge of its tolerance misses the one period that is added.
    return int64_t(
        after(d_times.head + double(d_modulator.ack_head().samples.size()) - d_times.last_bit,
              d_link.period_s()));
}

int64_t Dialogue::slot_samples() const
{
    constexpr double command_bits = 60;
    return 3 * d_carrier.lead() +
           d_carrier.samples(command_bits * d_link.one_taris * d_link.tari_s +
                             latest_end_s(d_link, rn16_bits) +
                             latest_end_s(d_link, usual_epc_reply_bits));
}

void Dialogue::buy_time(double seconds)
{
    d_carrier.commit_until(d_carrier.now() + d_carrier.lead() + d_carrier.samples(seconds));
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

Dialogue::SlotResult Dialogue::open_slot(const Bits& command)
{
    InventoryCounters& counters = d_run.counters;
    const Envelope& head = d_modulator.ack_head();
    const auto head_samples = int64_t(head.samples.size());
    const double end = send(command);
    const int64_t head_start =
        std::max(int64_t(end + d_times.head),
                 int64_t(end + d_times.last_bit) + d_carrier.lead() - head_samples);
    const int64_t head_end = head_start + head_samples;

    // The head goes out even if the slot proves empty. That feeds the radio while a tag is chosen.
    d_carrier.send(head.samples, head_start);
    const Stretch opening = hear(end, end + d_times.prepare);
    d_carrier.commit_until(head_end);
    const Prospect prospect = d_reader.prepare(opening, end);
    ++counters.slots;
    counters.empty_slots += prospect.num_tags == 0;
    counters.collided_slots += prospect.num_tags > 1;
    // Tags give up on a head that nothing follows after this long.
    d_next_command = after(double(head_end), 4 * d_link.rtcal_s());
    if (!prospect.stop)
        return {prospect.num_tags, std::nullopt};
    d_run.ledger.preparations.add(seconds_since(d_carrier.last_arrival()));

    const uint64_t late_before = d_run.radio.late_packets();
    const double last_heard =
        std::clamp(*prospect.stop, double(d_carrier.now() + 1),
                   double(std::max(d_carrier.now() + 1, head_end - d_carrier.lead())));
    const auto choice = d_reader.finish(hear(end, last_heard));
    if (!choice)
        return {prospect.num_tags, std::nullopt};
    const bool is_answered = expect_epc(finish_ack(choice->rn16), *choice);

    const double t2_periods =
        (double(head_start) + head.first_fall - choice->stop) / (2 * choice->chip_samples);
    // At its planned time an ACK suits every tag, however poorly the reply's end was measured.
    const bool is_late = head_start > int64_t(end + d_times.head) &&
                         t2_periods * d_link.period_s() > d_link.max_t2_s();
    ++counters.acks;
    counters.late_acks += is_late || d_run.radio.late_packets() > late_before;
    return {prospect.num_tags, is_answered ? std::optional(choice->rn16) : std::nullopt};
}

double Dialogue::finish_ack(uint16_t rn16)
{
    d_modulator.ack_tail(rn16, d_tail);
    const int64_t start = d_carrier.send(d_tail.samples, 0);
    d_carrier.commit_until(start + int64_t(d_run.radio.packet_samples()));
    d_run.ledger.turnarounds.add(seconds_since(d_carrier.last_arrival()));
    return double(start) + d_tail.last_rise;
}

bool Dialogue::expect_epc(double ack_end, const Pick& choice)
{
    d_next_command = 0;
    const Stretch head = hear(ack_end, after(ack_end, latest_end_s(d_link, word_bits + 1)));
    buy_time(reading_s);
    std::optional<double> stop = d_reader.epc_stop(head, ack_end);
    // A whole reply can be read where its head alone cannot, so a sure tag is given the usual time.
    if (!stop && choice.is_sure) {
        const double slowness = 2 * choice.chip_samples / after(0, d_link.period_s());
        stop = after(ack_end, slowness * (d_link.t1_s() + d_link.reply_s(usual_epc_reply_bits)));
    }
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

Stretch Dialogue::hear_at_leisure(double command_end)
{
    const Stretch stretch = hear(command_end, d_next_command);
    buy_time(copying_share * double(stretch.count) / d_carrier.sample_rate_hz());
    return stretch;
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
    return checked_bits(d_run.replies.read(hear_at_leisure(end), d_link, Answer::with_crc, end));
}

std::optional<Bits> Dialogue::ask_and_wait(const Bits& command)
{
    const double end = send(command);
    d_next_command = after(end, max_write_s + latest_end_s(d_link, pilot_bits + 3 * word_bits));
    return checked_bits(d_run.replies.read_delayed(hear_at_leisure(end), d_link));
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
