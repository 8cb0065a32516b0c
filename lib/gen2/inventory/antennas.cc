// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/inventory/antennas.h"
#include <algorithm>
#include <cmath>

namespace gr::bscreader::gen2::inventory {
namespace {

// Of full scale. A USRP's receiver is not to be trusted above it.
constexpr double max_leakage = 0.7;
// The leakage is not known before it is sounded, so that is done 12 dB down.
// Replies are sought in the wrong place until the echo has been timed.
constexpr double first_echo_retry_s = 50e-3;
constexpr double sounding_share = 0.25;
constexpr double sounding_s_per_antenna = 0.5e-3;

} // namespace

Antennas::Antennas(Carrier& carrier, const InventorySettings& settings, size_t count)
    : d_carrier(carrier), d_settings(settings), d_count(count),
      d_plan(channel_plan(settings.region, settings.frequency_hz, settings.seed)),
      d_first_leakages(d_plan.frequencies_hz.size())
{
    if (settings.region != Region::none)
        carrier.tune(frequency_hz());
}

void Antennas::hop()
{
    d_carrier.listen_until(d_carrier.switch_off());
    d_channel = (d_channel + 1) % d_plan.frequencies_hz.size();
    d_carrier.tune(frequency_hz());
    d_carrier.listen_until(*d_dwell_end + d_carrier.samples(d_plan.pause_s) - d_carrier.lead());
    d_dwell_end.reset();
    ++d_hops;
}

void Antennas::make_ready(int64_t needed)
{
    const double now_s = d_carrier.seconds_at(double(d_carrier.now()));
    if (d_echo_retry_s && now_s >= *d_echo_retry_s)
        d_carrier.switch_off();
    if (d_carrier.is_on() && d_carrier.samples_left() >= needed)
        return;
    const int64_t restart =
        2 * d_carrier.lead() + d_carrier.samples(d_count * sounding_s_per_antenna);
    if (d_dwell_end && (d_carrier.is_on() || d_carrier.now() + restart + needed > *d_dwell_end))
        hop();
    d_carrier.listen_until(std::max(d_carrier.now(), d_carrier.queue_end() - d_carrier.lead()) +
                           d_carrier.samples(min_carrier_off_s));
    d_carrier.catch_up();
    constexpr double for_ever_s = 1e9;
    if (!d_dwell_end)
        d_dwell_end = d_carrier.now() + d_carrier.lead() +
                      d_carrier.samples(std::min(d_plan.dwell_s, for_ever_s));

    d_sent.clear();
    d_leakage = sound_leakage(d_carrier, d_count, d_settings.beams == Beams::single ? 1 : d_count,
                              sounding_share * d_settings.amplitude, *d_dwell_end,
                              d_echo_retry_s.has_value());
    if (d_leakage.has_timed_echo)
        d_echo_retry_s.reset();
    else if (d_echo_retry_s)
        d_echo_retry_s = 2 * now_s + first_echo_retry_s;
    auto& first = d_first_leakages[d_channel];
    if (!first)
        first = d_leakage;
    d_corrections = d_leakage.corrections_since(*first);
}

void Antennas::aim(const Beam& beam)
{
    Beam weights(d_count);
    std::transform(beam.begin(), beam.end(), d_corrections.begin(), weights.begin(),
                   std::multiplies<>());
    if (weights == d_sent)
        return;
    d_sent = weights;
    d_listening.clear();
    for (size_t n = 0; n < d_count; ++n)
        if (d_settings.beams == Beams::array || std::abs(beam[n]) > 0)
            d_listening.push_back(n);

    const double peak = d_leakage.peak(weights);
    const double amplitude =
        peak * d_settings.amplitude > max_leakage ? max_leakage / peak : d_settings.amplitude;
    for (cf64& weight : weights)
        weight *= amplitude;
    d_carrier.hold_until(d_carrier.turn_to(weights) + d_carrier.samples(carrier_settling_s));
}

} // namespace gr::bscreader::gen2::inventory
