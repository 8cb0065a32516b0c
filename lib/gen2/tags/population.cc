// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/tags/population.h"
#include "sim/events.h"
#include "sim/propagation.h"
#include <algorithm>
#include <stdexcept>
#include <utility>

namespace gr::bscreader::gen2::tags {
namespace {

// A tag's capacitor carries it through the pulses of a command, and not much longer.
constexpr double hold_up_s = 50e-6;
constexpr double carrier_share = 1e-4; // of the full power, from which the carrier counts as on
constexpr size_t max_logged_replies = 100000;

std::vector<float> wake_powers_w(const AirSettings& settings)
{
    std::vector<float> powers;
    for (const SimulatedTagSettings& tag : settings.tags)
        powers.push_back(tag.sensitivity_w);
    return powers;
}

/// The middle of what `event` waits for, if the tag is about to do that or is doing it.
std::optional<double> middle_s(const AirEvent& event, const Tag& tag, double write_s)
{
    const SentReply& reply = tag.reply();
    if (event.kind == AirEvent::tag_away_in_write)
        return tag.write_start_s() >= event.start_s
                   ? std::optional(tag.write_start_s() + write_s / 2)
                   : std::nullopt;
    const auto kind = event.kind == AirEvent::tag_away_in_epc ? SentReply::epc : SentReply::rn16;
    return reply.kind == kind && reply.start_s >= event.start_s
               ? std::optional((reply.start_s + reply.end_s) / 2)
               : std::nullopt;
}

} // namespace

Population::Population(const AirSettings& settings, double sample_rate_hz)
    : d_settings(settings), d_num_antennas(settings.tx_gains.size()),
      d_sample_rate_hz(sample_rate_hz),
      d_detectors(d_num_antennas, wake_powers_w(settings), sample_rate_hz),
      d_around(settings.tags.size())
{
    d_tags.reserve(settings.tags.size());
    for (const SimulatedTagSettings& tag : d_settings.tags) {
        if (!(tag.sensitivity_w > 0))
            throw std::invalid_argument("a Gen2 tag needs a sensitivity_w above 0");
        d_tags.emplace_back(d_tags.size(), tag.gen2, settings.seed);
    }
    for (const AirEvent& event : settings.events)
        if (event.kind >= AirEvent::tag_away_in_rn16 && event.index < d_tags.size())
            d_armed_events.push_back(event);
}

size_t Population::scatter(Propagation& paths, const cf32* const* transmitted,
                           cf32* const* received, size_t place, size_t count)
{
    if (place == 0) {
        const bool moved = std::exchange(d_paths_version, paths.version()) != paths.version();
        for (size_t k = 0; moved && k < d_tags.size(); ++k)
            copy_paths(k, paths);
        follow_events(paths);
        const double time_s = now_s();
        for (size_t k = 0; k < d_tags.size(); ++k)
            feed(k, time_s);
    }
    d_edges.clear();
    d_detectors.process(transmitted, d_now_samples, count, place == 0, d_edges);
    for (const auto& edge : d_edges)
        if (d_tags[edge.tag].edge(edge.rising, edge.time_s))
            start_sending(edge.tag);

    paths.leak(transmitted, received, place, count);
    add_echoes(paths, transmitted, received, count);
    d_now_samples += count;
    log_replies((d_now_samples - 1) / d_sample_rate_hz);
    return count;
}

void Population::copy_paths(size_t k, const Propagation& paths)
{
    Surroundings& around = d_around[k];
    double gain = 0;
    for (size_t n = 0; n < d_num_antennas; ++n) {
        const cf64 forward = around.away ? 0 : paths.forward(n, k);
        d_detectors.set_path(n, k, cf32(forward));
        gain += std::norm(forward);
    }
    around.beam_w = gain * d_settings.beam_power;
}

void Population::follow_events(const Propagation& paths)
{
    const double time_s = now_s();
    for (auto event = d_armed_events.begin(); event != d_armed_events.end();) {
        const size_t k = event->index;
        const auto middle = middle_s(*event, d_tags[k], d_settings.tags[k].gen2.write_s);
        if (middle)
            d_around[k].away_from_s = *middle, d_around[k].away_until_s = event->end_s;
        event = middle ? d_armed_events.erase(event) : event + 1;
    }
    for (const AirEvent& event : d_settings.events)
        if (event.kind >= AirEvent::tag_away_in_rn16 && event.index < d_tags.size()) {
            Surroundings& around = d_around[event.index];
            const bool away = around.away_from_s <= time_s && time_s < around.away_until_s;
            if (std::exchange(around.away, away) != away)
                copy_paths(event.index, paths);
        }
}

void Population::feed(size_t k, double time_s)
{
    Tag& tag = d_tags[k];
    Surroundings& around = d_around[k];
    const SimulatedTagSettings& settings = d_settings.tags[k];
    around.incident_w = d_detectors.peak_w(k);
    if (d_detectors.transmit_peak() > carrier_share * d_settings.beam_power)
        around.best_beam_w = std::max(around.best_beam_w, around.beam_w);
    if (d_detectors.take_starvation_s(k) > hold_up_s || around.away) {
        around.fed_since_s = time_s;
        if (tag.powered()) {
            tag.power_down(time_s);
            d_detectors.set_listening(k, false);
        }
    } else if (!tag.powered() && time_s - around.fed_since_s >= settings.gen2.start_up_s) {
        tag.power_up(time_s);
    }
    if (!tag.powered())
        return;
    d_detectors.set_listening(k, !active_event(d_settings, time_s, AirEvent::tag_deaf, k));
    tag.supply(around.incident_w >= settings.sensitivity_w * settings.gen2.write_power_ratio,
               time_s);
    if (tag.backscatter().end_s() > time_s)
        start_sending(k);
}

// It is called again in each step, since the reflection moves with the power.
void Population::start_sending(size_t k)
{
    Surroundings& around = d_around[k];
    if (d_tags[k].backscatter().start_s() < now_s() + (step_samples + 1) / d_sample_rate_hz)
        around.step = cf32(2.0 * reflection(k));
    if (!std::exchange(around.sending, true))
        d_senders.insert(std::lower_bound(d_senders.begin(), d_senders.end(), k), k);
}

cf64 Population::reflection(size_t k) const
{
    const SimulatedTagSettings& tag = d_settings.tags[k];
    const double excess = std::max(d_around[k].incident_w / tag.sensitivity_w, 1.0);
    return tag.gen2.reflection * std::exp(tag.gen2.reflection_exponent * std::log(excess));
}

void Population::add_echoes(Propagation& paths, const cf32* const* transmitted,
                            cf32* const* received, size_t count)
{
    const double until_s = (d_now_samples + count) / d_sample_rate_hz;
    constexpr size_t group = Propagation::max_echoes;
    size_t tags[group], num_tags = 0;
    cf32 gammas[group * step_samples];
    for (const size_t k : d_senders) {
        Backscatter& backscatter = d_tags[k].backscatter();
        if (backscatter.start_s() >= until_s)
            continue;
        float shares[step_samples];
        backscatter.draw(d_now_samples, count, d_sample_rate_hz, shares);
        const cf32 step = d_around[k].step;
        for (size_t t = 0; t < count; ++t)
            gammas[num_tags * step_samples + t] = step * shares[t];
        tags[num_tags++] = k;
        if (num_tags == group)
            paths.add_echoes(tags, std::exchange(num_tags, 0), gammas, transmitted, received,
                             count);
    }
    if (num_tags)
        paths.add_echoes(tags, num_tags, gammas, transmitted, received, count);
}

void Population::log_replies(double until_s)
{
    for (const size_t k : d_senders) {
        Tag& tag = d_tags[k];
        const SentReply& reply = tag.reply();
        const double end_s = tag.backscatter().end_s();
        d_around[k].sending = end_s > until_s;
        if (reply.start_s > until_s || end_s <= reply.start_s ||
            std::exchange(d_around[k].logged_start_s, reply.start_s) == reply.start_s)
            continue;
        tag.counts.rn16s += reply.kind == SentReply::rn16;
        tag.counts.epcs += reply.kind == SentReply::epc;
        if (d_replies.size() == max_logged_replies)
            d_replies.pop_front();
        d_replies.push_back(reply);
    }
    d_senders.erase(std::remove_if(d_senders.begin(), d_senders.end(),
                                   [&](size_t k) { return !d_around[k].sending; }),
                    d_senders.end());
}

void Population::resynchronise(uint64_t now_samples)
{
    const double lost_s = now_s() + hold_up_s;
    d_now_samples = now_samples;
    if (now_s() <= lost_s)
        return;
    for (size_t k = 0; k < d_tags.size(); ++k) {
        d_around[k].fed_since_s = now_s();
        if (d_tags[k].powered())
            d_tags[k].power_down(lost_s);
    }
}

TagTruth Population::truth(size_t k, const Propagation& paths) const
{
    const Tag& tag = d_tags.at(k);
    TagTruth truth{tag.epcs(),
                   tag.memory().bank(Memory::tid_bank),
                   tag.memory().bank(Memory::user_bank),
                   {},
                   {},
                   reflection(k),
                   d_detectors.peak_w(k),
                   d_settings.tags[k].sensitivity_w,
                   d_around[k].best_beam_w > 0 ? d_around[k].best_beam_w : d_around[k].beam_w,
                   tag.powered(),
                   tag.counts};
    for (size_t n = 0; n < d_num_antennas; ++n) {
        truth.forward.push_back(d_around[k].away ? 0 : paths.forward(n, k));
        truth.backward.push_back(d_around[k].away ? 0 : paths.backward(n, k));
    }
    return truth;
}

std::vector<SentReply> Population::take_replies()
{
    const std::vector<SentReply> replies(d_replies.begin(), d_replies.end());
    d_replies.clear();
    return replies;
}

} // namespace gr::bscreader::gen2::tags
