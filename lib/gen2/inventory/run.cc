// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/inventory/run.h"
#include "gen2/inventory/reply_times.h"

namespace gr::bscreader::gen2::inventory {
namespace {

double history_s(const InventorySettings& settings)
{
    return 2 * (max_write_s + latest_end_s(settings.link, (max_read_words + 3) * word_bits) +
                latest_end_s(settings.select_link.value_or(settings.link), rn16_bits));
}

} // namespace

Run::Run(Transceiver& radio, const InventorySettings& settings, Ledger& ledger,
         const std::atomic<bool>& is_stopped, double seconds)
    : radio(radio), settings(settings), ledger(ledger),
      carrier(radio, Modulator(settings.link, radio.sample_rate_hz()), history_s(settings)),
      antennas(carrier, settings, radio.num_antennas()), replies(carrier, radio.is_real_time()),
      d_is_stopped(is_stopped), d_seconds(seconds), d_earlier_late_packets(radio.late_packets())
{
}

bool Run::is_over() const
{
    return d_is_stopped || carrier.seconds_at(double(carrier.now())) >= d_seconds;
}

double Run::send(const Modulator& modulator, const Bits& command, int64_t earliest)
{
    modulator.modulate(command, d_envelope);
    return double(carrier.send(d_envelope.samples, earliest)) + d_envelope.last_rise;
}

Occasion Run::occasion() const
{
    return {antennas.frequency_hz(), antennas.sent_beam(), antennas.listening()};
}

size_t Run::number_of_tag(const Identity& identity)
{
    const auto [entry, is_new] = d_numbers.emplace(identity.epc, tags.size());
    if (is_new)
        tags.push_back({identity, {}, {}, settings.tid_words || settings.user_words});
    return entry->second;
}

void Run::log_read(size_t tag, const Reply& reply, const Occasion& occasion)
{
    const KnownTag& known = tags[tag];
    std::vector<cf64> gains(occasion.beam.size());
    double power = 0;
    for (size_t i = 0; i < reply.gains.size(); ++i)
        power += std::norm(gains[occasion.listening[i]] = reply.gains[i]);
    planner->note_read(tag, power);
    ledger.add({known.identity.epc, known.identity.pc, carrier.seconds_at(reply.start),
                occasion.frequency_hz, std::move(gains), occasion.beam, reply.snr, known.tid,
                known.user});
    ++counters.reads;
}

bool Run::has_new_late_packets()
{
    const uint64_t before = counters.late_packets;
    counters.late_packets = radio.late_packets() - d_earlier_late_packets;
    return counters.late_packets > before;
}

void Run::lengthen_lead(int64_t longest)
{
    const int64_t more = std::min(carrier.round_trip() / 4 + 1, longest - carrier.lead());
    if (more <= 0)
        return;
    carrier.set_round_trip(carrier.round_trip() + more);
}

void Run::publish_counters()
{
    counters.elapsed_s = carrier.seconds_at(double(carrier.now()));
    counters.round_trip_s = double(carrier.lead()) / carrier.sample_rate_hz();
    counters.tags = tags.size();
    counters.overflows = carrier.overflows();
    counters.hops = antennas.hops();
    counters.beams_tried = planner ? planner->beams_tried() : 0;
    ledger.publish(counters);
}

} // namespace gr::bscreader::gen2::inventory
