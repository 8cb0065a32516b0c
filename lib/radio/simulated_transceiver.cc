// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/simulated_transceiver.h"
#include "kernels/limits.h"
#include "radio/clipping.h"
#include <algorithm>
#include <limits>
#include <stdexcept>

namespace gr::bscreader {

SimulatedTransceiver::SimulatedTransceiver(std::shared_ptr<World> world,
                                           SimulatedTransceiverSettings settings)
    : d_world(std::move(world)), d_settings(std::move(settings)),
      d_transmitted(num_antennas() * packet_samples()), d_lost(d_transmitted.size())
{
    if (packet_samples() < 1 || d_settings.round_trip_samples < 1 || d_settings.tuning_samples < 0)
        throw std::invalid_argument("a packet and the round trip must each last a sample or more");
    d_world->release_frames_before(std::numeric_limits<uint64_t>::max());
}

double SimulatedTransceiver::measure_round_trip_s()
{
    return d_settings.round_trip_samples / sample_rate_hz();
}

gen2::Transceiver::Packet SimulatedTransceiver::receive(cf32* const* channels, size_t count)
{
    const auto& overflows = d_settings.overflows;
    const auto is_under_way = [this](const auto& span) {
        return span.first <= d_now && d_now < span.second;
    };
    while (std::any_of(overflows.begin(), overflows.end(), is_under_way))
        lose_samples_until(std::find_if(overflows.begin(), overflows.end(), is_under_way)->second);

    count = std::min(count, packet_samples());
    for (const auto& [first, end] : overflows)
        if (first > d_now)
            count = std::min<int64_t>(count, first - d_now);
    const Packet packet{d_now, count};
    step_world(channels, count);
    if (count && ends_overloaded(channels, num_antennas(), count))
        d_has_clipped = true;
    return packet;
}

void SimulatedTransceiver::transmit(const cf32* const* channels, int64_t start, size_t count)
{
    if (!d_queue.empty() && start < d_queue.back().end)
        throw std::logic_error("samples were transmitted out of order");
    if (d_burst_end != start)
        d_carrier_phase *= std::polar(1.0f, float(d_settings.burst_turn_rad));
    d_burst_end = start + count;
    if (start < d_now - 1 + d_settings.round_trip_samples) {
        ++d_late_packets;
        return;
    }
    d_has_run_dry = false;
    Queued& queued = d_queue.emplace_back(Queued{start, *d_burst_end, {}});
    queued.samples.reserve(num_antennas() * count);
    for (size_t n = 0; n < num_antennas(); ++n)
        for (size_t t = 0; t < count; ++t)
            queued.samples.push_back(d_carrier_phase * channels[n][t]);
}

void SimulatedTransceiver::tune(double frequency_hz)
{
    if (transmitting())
        throw std::logic_error("the radio was tuned within a burst");
    if (!d_queue.empty())
        lose_samples_until(d_queue.back().end);
    lose_samples_until(d_now + d_settings.tuning_samples);
    d_world->retune(frequency_hz);
}

void SimulatedTransceiver::lose_samples_until(int64_t time)
{
    cf32* lost[max_antennas] = {};
    for (size_t n = 0; n < num_antennas(); ++n)
        lost[n] = &d_lost[n * packet_samples()];
    while (d_now < time)
        step_world(lost, std::min<int64_t>(packet_samples(), time - d_now));
}

void SimulatedTransceiver::step_world(cf32* const* received, size_t count)
{
    load_transmitter(count);
    const cf32* transmitted[max_antennas] = {};
    for (size_t n = 0; n < num_antennas(); ++n)
        transmitted[n] = &d_transmitted[n * packet_samples()];
    d_world->process(transmitted, received, count, [](const pmt::pmt_t&) {});
    d_now += count;
    while (!d_queue.empty() && d_queue.front().end <= d_now)
        d_queue.pop_front();
    if (d_burst_end && *d_burst_end < d_now && !std::exchange(d_has_run_dry, true))
        ++d_late_packets;
}

void SimulatedTransceiver::load_transmitter(size_t count)
{
    const int64_t end = d_now + count;
    const auto at = [this](size_t n, int64_t time) {
        return d_transmitted.begin() + n * packet_samples() + (time - d_now);
    };
    std::fill(d_transmitted.begin(), d_transmitted.end(), cf32{});
    for (const Queued& queued : d_queue) {
        if (queued.start >= end)
            break;
        const int64_t first = std::max(queued.start, d_now), length = queued.end - queued.start;
        for (size_t n = 0; n < num_antennas(); ++n)
            std::copy_n(queued.samples.begin() + n * length + (first - queued.start),
                        std::min(queued.end, end) - first, at(n, first));
    }
    for (const auto& [first, last] : d_settings.underflows) {
        if (first >= end || last <= d_now)
            continue;
        d_late_packets += first >= d_now;
        for (size_t n = 0; n < num_antennas(); ++n)
            std::fill(at(n, std::max(first, d_now)), at(n, std::min(last, end)), cf32{});
    }
}

} // namespace gr::bscreader
