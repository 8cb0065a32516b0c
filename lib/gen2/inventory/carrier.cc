// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/inventory/carrier.h"
#include <algorithm>
#include <cmath>

namespace gr::bscreader::gen2::inventory {

Carrier::Carrier(Transceiver& radio, const Modulator& ramps, double history_s)
    : d_radio(radio), d_rate_hz(radio.sample_rate_hz()), d_packet(radio.packet_samples()),
      d_history(size_t(history_s * d_rate_hz) + d_packet), d_rise(ramps.carrier_rise()),
      d_fall(ramps.carrier_fall()), d_rings(radio.num_antennas(), std::vector<cf32>(2 * d_history)),
      d_packets(radio.num_antennas(), std::vector<cf32>(d_packet)), d_levels(d_packet)
{
    for (auto& packet : d_packets)
        d_packet_rows.push_back(packet.data());
    d_round_trip = samples(radio.measure_round_trip_s());
    receive(1);
    d_origin = d_received;
}

Carrier::~Carrier()
{
    // Only a failure leaves it on, and that failure is the one to report.
    try {
        if (d_is_on)
            d_radio.end_burst();
    } catch (...) {
    }
}

int64_t Carrier::samples(double seconds) const
{
    return int64_t(std::ceil(seconds * d_rate_hz - 1e-6));
}

int64_t Carrier::switch_on(const Beam& beam, int64_t off_by)
{
    d_committed = std::max(d_committed, d_received + d_round_trip);
    d_beam = beam, d_off_by = off_by, d_is_on = true, d_level = 0;
    return send(d_rise, d_committed);
}

int64_t Carrier::switch_off()
{
    if (!d_is_on)
        return d_committed;
    d_queue.clear();
    for (const float level : d_fall)
        d_queue.push_back(d_level * level);
    transmit_until(queue_end());
    d_radio.end_burst();
    d_is_on = false;
    d_turns.clear();
    return d_committed;
}

int64_t Carrier::turn_to(const Beam& beam)
{
    d_turns.push_back({queue_end(), beam});
    hold_until(queue_end() + int64_t(d_rise.size()));
    return queue_end();
}

int64_t Carrier::send(const std::vector<float>& envelope, int64_t start)
{
    hold_until(start);
    start = queue_end();
    d_queue.insert(d_queue.end(), envelope.begin(), envelope.end());
    return start;
}

void Carrier::hold_until(int64_t time)
{
    if (time > queue_end())
        d_queue.resize(size_t(time - d_committed), 1.0f);
}

void Carrier::commit_until(int64_t time)
{
    if (!d_is_on)
        return;
    if (time > d_off_by - int64_t(d_fall.size())) {
        switch_off();
        throw Interruption();
    }
    transmit_until(time);
}

void Carrier::transmit_until(int64_t time)
{
    while (d_committed < time) {
        const auto count = size_t(std::min<int64_t>(time - d_committed, d_packet));
        shape(count);
        d_radio.transmit(d_packet_rows.data(), d_committed, count);
        d_committed += count;
    }
}

void Carrier::shape(size_t count)
{
    const size_t queued = std::min(count, d_queue.size());
    std::copy_n(d_queue.begin(), queued, d_levels.begin());
    std::fill(d_levels.begin() + queued, d_levels.begin() + count, 1.0f);
    d_queue.erase(d_queue.begin(), d_queue.begin() + queued);
    d_level = d_levels[count - 1];

    for (size_t t = 0; t < count;) {
        const int64_t into_turn =
            d_turns.empty() ? -int64_t(count) : d_committed + int64_t(t) - d_turns.front().start;
        if (into_turn < 0) {
            const size_t stop = std::min(count, t + size_t(-into_turn));
            for (size_t n = 0; n < d_packets.size(); ++n) {
                const cf32 weight(d_beam[n]);
                for (size_t i = t; i < stop; ++i)
                    d_packets[n][i] = weight * d_levels[i];
            }
            t = stop;
            continue;
        }
        const Beam& to = d_turns.front().to;
        const double share = d_rise[size_t(into_turn)];
        for (size_t n = 0; n < d_packets.size(); ++n)
            d_packets[n][t] = cf32(d_beam[n] + share * (to[n] - d_beam[n])) * d_levels[t];
        if (size_t(into_turn) + 1 == d_rise.size()) {
            d_beam = to;
            d_turns.pop_front();
        }
        ++t;
    }
}

size_t Carrier::place_of(int64_t time) const
{
    const auto size = int64_t(d_history);
    return size_t((time % size + size) % size);
}

void Carrier::receive(size_t count)
{
    const Transceiver::Packet packet = d_radio.receive(d_packet_rows.data(), count);
    d_last_arrival = std::chrono::steady_clock::now();
    const size_t place = place_of(packet.start);
    const size_t before_wrap = std::min(packet.count, d_history - place);
    for (size_t n = 0; n < d_rings.size(); ++n) {
        cf32* samples = d_packet_rows[n];
        // A sample that is no number counts as lost, and must not reach any estimate.
        std::replace_if(
            samples, samples + packet.count, [](cf32 x) { return !(std::norm(x) < 1e6f); }, cf32());
        std::copy_n(samples, packet.count, &d_rings[n][place]);
        std::copy_n(samples, before_wrap, &d_rings[n][place + d_history]);
        std::copy_n(samples + before_wrap, packet.count - before_wrap, d_rings[n].begin());
    }
    const bool has_overflowed = packet.start != d_received && !d_expects_gap;
    d_received = packet.start + int64_t(packet.count);
    d_expects_gap = false;
    d_overflows += has_overflowed;
    if (has_overflowed && d_is_on) {
        // The transmitter has probably run dry meanwhile, so tags must be given time to wake again.
        if (d_committed < d_received + d_round_trip) {
            d_radio.end_burst();
            d_is_on = false;
            d_queue.clear(), d_turns.clear();
        }
        switch_off();
        throw Interruption();
    }
}

void Carrier::listen_until(int64_t time)
{
    while (now() < time) {
        const int64_t count = std::min<int64_t>(time - now(), d_packet);
        commit_until(d_received + count + d_round_trip);
        receive(size_t(count));
    }
}

void Carrier::catch_up()
{
    constexpr double step_s = 1e-3, longest_s = 2;
    for (double waited_s = 0; d_radio.is_real_time() && waited_s < longest_s; waited_s += step_s) {
        const auto before = std::chrono::steady_clock::now();
        listen_until(now() + samples(step_s));
        if (std::chrono::duration<double>(d_last_arrival - before).count() > step_s / 2)
            return;
    }
}

Stretch Carrier::hear(int64_t start, int64_t stop, const std::vector<size_t>& antennas)
{
    listen_until(stop);
    Stretch stretch{{}, start, size_t(stop - start)};
    for (const size_t n : antennas)
        stretch.channels.push_back(&d_rings[n][place_of(start + d_echo_delay)]);
    return stretch;
}

void Carrier::tune(double frequency_hz)
{
    d_radio.tune(frequency_hz);
    d_expects_gap = true;
    receive(1);
}

} // namespace gr::bscreader::gen2::inventory
