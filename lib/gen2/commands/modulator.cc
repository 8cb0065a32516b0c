// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/commands/modulator.h"
#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>

namespace gr::bscreader::gen2 {
namespace {

constexpr float depth = 0.9f;
// An edge is as slow as the standard allows, for a narrow spectrum, but ends within its pulse.
constexpr double pulse_taris = 0.5, edge_taris = 0.48;
constexpr double carrier_ramp_s = 200e-6;
// With fewer, an edge would alias, or a chip of the reply be lost between two samples.
constexpr double min_tari_samples = 10, min_period_samples = 3;

/// From 0 at x = -1/2 to 1 at x = 1/2, without a corner.
float smooth_step(float x)
{
    const float u = std::clamp(x + 0.5f, 0.0f, 1.0f);
    return u * u * (3 - 2 * u);
}

} // namespace

Modulator::Modulator(const Link& link, double sample_rate_hz) : d_link(link)
{
    link.check();
    const double least_hz =
        std::max(min_tari_samples / link.tari_s, min_period_samples * link.link_frequency_hz);
    if (!(sample_rate_hz >= least_hz * (1 - 1e-9) && sample_rate_hz <= 1e9))
        throw std::invalid_argument("this Tari and link frequency need a sample rate of " +
                                    std::to_string(std::lround(least_hz / 1e3)) + " kS/s or more");
    d_delimiter = delimiter_s * sample_rate_hz;
    d_zero = link.tari_s * sample_rate_hz;
    d_one = link.one_taris * d_zero;
    d_trcal = link.trcal_s() * sample_rate_hz;
    d_pulse = pulse_taris * d_zero;
    d_edge = edge_taris * d_zero;

    modulate({0, 1}, d_ack_head);
    const double next_edge_starts = d_ack_head.last_rise + d_zero - d_pulse - d_edge / 2;
    d_ack_head.samples.resize(size_t(next_edge_starts) + 1, 1.0f);

    const size_t ramp = std::ceil(carrier_ramp_s * sample_rate_hz);
    for (size_t t = 0; t <= ramp; ++t)
        d_rise.push_back(smooth_step(float(t) / ramp - 0.5f));
    d_fall.assign(d_rise.rbegin(), d_rise.rend());
}

Envelope Modulator::modulate(const Bits& command) const
{
    Envelope envelope;
    modulate(command, envelope);
    return envelope;
}

void Modulator::modulate(const Bits& command, Envelope& envelope) const
{
    draw(command.data(), command.size(), 0, envelope);
}

void Modulator::ack_tail(uint16_t rn16, Envelope& tail) const
{
    uint8_t bits[2 + rn16_bits] = {0, 1};
    for (size_t i = 0; i < rn16_bits; ++i)
        bits[2 + i] = rn16 >> (rn16_bits - 1 - i) & 1;
    draw(bits, std::size(bits), d_ack_head.samples.size(), tail);
}

void Modulator::draw(const uint8_t* bits, size_t count, size_t skipped, Envelope& envelope) const
{
    envelope.samples.clear();
    envelope.first_fall = d_edge / 2 - double(skipped);
    double rise = envelope.first_fall + d_delimiter;
    draw_pulse(envelope.first_fall, rise, envelope);
    const auto symbol = [&](double length) {
        rise += length;
        draw_pulse(rise - d_pulse, rise, envelope);
    };
    symbol(d_zero);
    symbol(d_zero + d_one);
    if (count >= 4 && bits[0] && !bits[1] && !bits[2] && !bits[3])
        symbol(d_trcal);
    for (size_t i = 0; i < count; ++i)
        symbol(bits[i] ? d_one : d_zero);
    envelope.last_rise = rise;
}

void Modulator::draw_pulse(double fall, double rise, Envelope& envelope) const
{
    const double last = std::ceil(rise + d_edge / 2);
    if (last < 0)
        return;
    envelope.samples.resize(size_t(last) + 1, 1.0f);
    for (size_t t = std::max(std::ceil(fall - d_edge / 2), 0.0); t < last; ++t)
        envelope.samples[t] -=
            depth * (smooth_step((t - fall) / d_edge) - smooth_step((t - rise) / d_edge));
}

} // namespace gr::bscreader::gen2
