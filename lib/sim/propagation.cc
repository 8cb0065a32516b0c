// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/propagation.h"
#include "kernels/combine.h"
#include "kernels/limits.h"
#include "sim/events.h"
#include <algorithm>
#include <utility>

namespace gr::bscreader {
namespace {

size_t steps_per_move(const AirSettings& settings, double sample_rate_hz)
{
    // Holding the paths while they turn by this many radians leaves an error 55 dB down.
    constexpr double most_turn = 4e-3;
    const double turn = 2 * M_PI * std::abs(settings.doppler_hz) * step_samples / sample_rate_hz;
    return settings.fast ? size_t(std::clamp(most_turn / turn, 1.0, 1e15)) : 1;
}

} // namespace

Propagation::Propagation(const AirSettings& settings, double sample_rate_hz)
    : d_settings(settings), d_num_antennas(settings.tx_gains.size()),
      d_num_tags(settings.tags.size()), d_steps_per_move(steps_per_move(settings, sample_rate_hz)),
      d_fading(d_num_antennas * d_num_tags,
               settings.doppler_hz * step_samples / sample_rate_hz * d_steps_per_move,
               Random(settings.seed, fading_sequence)),
      d_drift(d_num_antennas * d_num_antennas,
              settings.leakage_drift_hz * step_samples / sample_rate_hz,
              Random(settings.seed, drift_sequence)),
      d_leakage(settings.leakage), d_echo_weights(2 * max_echoes * d_num_antennas),
      d_echo_samples((max_echoes + d_num_antennas) * step_samples),
      d_outbound(d_num_antennas * d_num_tags),
      d_inbound((d_num_antennas + d_num_tags) * d_num_antennas)
{
    if (settings.smooth_leakage_drift && settings.leakage_drift > 0) {
        d_previous_drift = d_drift.step();
        d_leakage_change.resize(d_previous_drift.size());
        d_leaked_change.resize(d_num_antennas * step_samples);
    }
}

void Propagation::retune(double offset_hz)
{
    if (d_delays_s.empty()) {
        Random random(d_settings.seed, echo_delay_sequence);
        for (const SimulatedTagSettings& tag : d_settings.tags)
            for (size_t path = 0; path < d_num_antennas * Fading::paths; ++path)
                d_delays_s.push_back(tag.delay_s - d_settings.delay_spread_s *
                                                       std::log(1 - random.uniform(0, 1)));
    }
    std::vector<double> angles = d_delays_s;
    for (double& angle : angles)
        angle *= -2 * M_PI * (offset_hz - d_offset_hz);
    d_fading.turn(angles);
    for (size_t pair = 0; pair < d_settings.leakage_delays_s.size(); ++pair)
        d_leakage[pair] =
            d_settings.leakage[pair] *
            std::polar(1.0, -2 * M_PI * offset_hz * d_settings.leakage_delays_s[pair]);
    d_offset_hz = offset_hz;
    d_retuned = true;
}

void Propagation::step(double time_s)
{
    // A dead antenna keeps gains of zero.
    cf64 a[max_antennas], b[max_antennas];
    for (size_t n = 0; n < d_num_antennas; ++n)
        if (!active_event(d_settings, time_s, AirEvent::antenna_dead, n)) {
            a[n] = d_settings.tx_gains[n];
            b[n] = d_settings.rx_gains[n];
        }
    step_tag_paths(time_s, a, b);
    step_leakage(time_s, a, b);
}

void Propagation::step_tag_paths(double time_s, const cf64* a, const cf64* b)
{
    size_t edges_passed = 0;
    for (const AirEvent& event : d_settings.events)
        edges_passed += (event.start_s <= time_s) + (event.end_s <= time_s);
    const bool moves = d_steps_to_move-- == 0;
    if (moves) {
        d_fading.step();
        d_steps_to_move = d_steps_per_move - 1;
    }
    if (!moves && !d_retuned && edges_passed == d_event_edges_passed)
        return;
    d_retuned = false;
    d_event_edges_passed = edges_passed;
    ++d_version;

    const auto& f = d_fading.values();
    for (size_t k = 0; k < d_num_tags; ++k) {
        const bool away = active_event(d_settings, time_s, AirEvent::tag_away, k);
        const double amplitude = away ? 0 : std::sqrt(d_settings.tags[k].path_gain);
        for (size_t n = 0; n < d_num_antennas; ++n) {
            const cf64 h = amplitude * f[k * d_num_antennas + n];
            d_outbound[n * d_num_tags + k] = cf32(std::conj(h * a[n]));
            d_inbound[(d_num_antennas + k) * d_num_antennas + n] = cf32(std::conj(h * b[n]));
        }
    }
}

void Propagation::step_leakage(double time_s, const cf64* a, const cf64* b)
{
    const double drift = std::sqrt(d_settings.leakage_drift);
    const cf64* d = drift > 0 ? d_drift.step().data() : nullptr;
    const AirEvent* change = active_event(d_settings, time_s, AirEvent::leakage_change);
    for (size_t n = 0; n < d_num_antennas; ++n)
        for (size_t m = 0; m < d_num_antennas; ++m) {
            const size_t pair = n * d_num_antennas + m;
            cf64 l = d_leakage[pair];
            if (d)
                l *= 1.0 + drift * d[pair];
            // The event turns each pair of antennas by a different, arbitrary angle.
            const cf64 turn =
                change ? std::polar(std::sqrt(change->gain), double(1 + pair * pair)) : 1.0;
            l *= turn;
            d_inbound[m * d_num_antennas + n] = cf32(std::conj(b[n] * l * a[m]));
            if (!d_previous_drift.empty()) {
                const cf64 moved =
                    drift * (d[pair] - std::exchange(d_previous_drift[pair], d[pair]));
                d_leakage_change[m * d_num_antennas + n] =
                    cf32(std::conj(b[n] * d_leakage[pair] * moved * turn * a[m]));
            }
        }
}

void Propagation::to_tags(const cf32* const* transmitted, cf32* const* fields, size_t count) const
{
    combine(d_outbound.data(), d_num_antennas, d_num_tags, transmitted, fields, count);
}

void Propagation::to_receiver(const cf32* const* transmitted, const cf32* const* reflected,
                              cf32* const* received, size_t place, size_t count)
{
    const cf32* sources[max_antennas + max_tags];
    std::copy_n(reflected, d_num_tags, std::copy_n(transmitted, d_num_antennas, sources));
    combine(d_inbound.data(), d_num_antennas + d_num_tags, d_num_antennas, sources, received,
            count);
    smooth_leakage(transmitted, received, place, count);
}

void Propagation::leak(const cf32* const* transmitted, cf32* const* received, size_t place,
                       size_t count)
{
    combine(d_inbound.data(), d_num_antennas, d_num_antennas, transmitted, received, count);
    smooth_leakage(transmitted, received, place, count);
}

void Propagation::add_echoes(const size_t* tags, size_t num_tags, const cf32* gammas,
                             const cf32* const* transmitted, cf32* const* received, size_t count)
{
    cf32 *outbound = d_echo_weights.data(), *inbound = outbound + num_tags * d_num_antennas;
    cf32* rows[max_echoes + max_antennas];
    for (size_t row = 0; row < num_tags + d_num_antennas; ++row)
        rows[row] = &d_echo_samples[row * step_samples];
    for (size_t i = 0; i < num_tags; ++i)
        for (size_t n = 0; n < d_num_antennas; ++n) {
            outbound[n * num_tags + i] = d_outbound[n * d_num_tags + tags[i]];
            inbound[i * d_num_antennas + n] =
                d_inbound[(d_num_antennas + tags[i]) * d_num_antennas + n];
        }
    combine(outbound, d_num_antennas, num_tags, transmitted, rows, count);
    for (size_t i = 0; i < num_tags; ++i)
        for (size_t t = 0; t < count; ++t)
            rows[i][t] *= gammas[i * step_samples + t];
    combine(inbound, num_tags, d_num_antennas, rows, rows + num_tags, count);
    for (size_t n = 0; n < d_num_antennas; ++n)
        for (size_t t = 0; t < count; ++t)
            received[n][t] += rows[num_tags + n][t];
}

void Propagation::smooth_leakage(const cf32* const* transmitted, cf32* const* received,
                                 size_t place, size_t count)
{
    if (d_leakage_change.empty())
        return;
    cf32* changes[max_antennas];
    for (size_t n = 0; n < d_num_antennas; ++n)
        changes[n] = &d_leaked_change[n * step_samples];
    combine(d_leakage_change.data(), d_num_antennas, d_num_antennas, transmitted, changes, count);
    // The leakage reaches this step's value at the step's end.
    for (size_t n = 0; n < d_num_antennas; ++n)
        for (size_t t = 0; t < count; ++t)
            received[n][t] -= changes[n][t] * (float(int(step_samples - place - t)) / step_samples);
}

} // namespace gr::bscreader
