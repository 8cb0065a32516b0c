// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/air.h"
#include "kernels/limits.h"
#include "sim/events.h"
#include <algorithm>
#include <stdexcept>

namespace gr::bscreader {
namespace {

const AirSettings& checked(size_t n, const SignalTiming& timing, const AirSettings& air)
{
    if (n < 1 || n > max_antennas)
        throw std::invalid_argument("the air needs 1 to " + std::to_string(max_antennas) +
                                    " antennas");
    if (air.tags.empty() || air.tx_gains.size() != n || air.rx_gains.size() != n ||
        air.leakage.size() != n * n ||
        (!air.leakage_delays_s.empty() && air.leakage_delays_s.size() != n * n))
        throw std::invalid_argument("the air needs tags, N gains each way and N*N leakages");
    // The sum is finite only if every term is, and the root of a negative power is not.
    double total = air.doppler_hz + air.leakage_drift_hz + air.carrier_offset_hz +
                   std::sqrt(air.leakage_drift) + std::sqrt(air.phase_noise_per_bit) +
                   std::sqrt(air.noise_per_sample) + air.carrier_hz + air.delay_spread_s;
    for (const auto* values : {&air.tx_gains, &air.rx_gains, &air.leakage})
        for (const cf64 value : *values)
            total += std::abs(value);
    for (const SimulatedTagSettings& tag : air.tags)
        total += std::sqrt(tag.path_gain) + tag.delay_s;
    if (!std::isfinite(total))
        throw std::invalid_argument("the air's settings must be finite, and powers not negative");
    if (!(air.delay_samples >= 0 && air.delay_samples < timing.frame_samples))
        throw std::invalid_argument("delay_samples must be from 0 to under a frame of " +
                                    std::to_string(timing.frame_samples));
    if (air.adc_bits != 0 && (air.adc_bits < 2 || air.adc_bits > 24))
        throw std::invalid_argument("adc_bits must be 2 to 24, or 0 for an ideal converter");
    return air;
}

} // namespace

Air::Air(size_t num_antennas, const SignalTiming& timing, const AirSettings& settings,
         std::shared_ptr<Tags> tags)
    : d_settings(checked(num_antennas, timing, settings)), d_num_antennas(num_antennas),
      d_num_tags(settings.tags.size()), d_timing(timing),
      d_propagation(d_settings, timing.sample_rate_hz), d_tags(std::move(tags)),
      d_receiver(timing, d_settings)
{
    const SimulatedRadioSettings& radio = d_settings.radio;
    if (!radio.tx_chains.empty() || !radio.rx_chains.empty() || !radio.phase_noise.empty())
        d_front_end.emplace(d_settings, timing.sample_rate_hz);
}

bool Air::commands_reach(size_t tag) const
{
    return !active_event(d_settings, now_s(), AirEvent::tag_deaf, tag);
}

size_t Air::process(const cf32* const* tx, cf32* const* rx, size_t start, size_t count)
{
    size_t done = 0;
    while (done < count && !waiting_frame()) {
        const std::lock_guard lock(d_mutex);
        if (d_left_in_step == 0) {
            d_propagation.step(now_s());
            if (d_front_end)
                d_front_end->step();
            d_not_finite = active_event(d_settings, now_s(), AirEvent::not_finite);
            d_left_in_step = step_samples;
        }
        const size_t run =
            process_within_step(tx, rx, start + done, std::min(count - done, d_left_in_step));
        done += run;
        d_left_in_step -= run;
        d_now_samples += run;
    }
    return done;
}

size_t Air::process_within_step(const cf32* const* tx, cf32* const* rx, size_t start, size_t count)
{
    const cf32* transmitted[max_antennas] = {};
    cf32* received[max_antennas] = {};
    for (size_t n = 0; n < d_num_antennas; ++n) {
        transmitted[n] = tx[n] + start;
        received[n] = rx[n] + start;
    }

    const size_t place = step_samples - d_left_in_step;
    if (d_front_end)
        d_front_end->transmit(transmitted, place, count);
    const size_t done = d_tags->scatter(d_propagation, transmitted, received, place, count);
    if (d_front_end)
        d_front_end->receive(received, place, done);
    d_receiver.process(received, done);
    for (size_t n = 0; d_not_finite && n < d_num_antennas; ++n)
        std::fill_n(received[n], done, cf32(NAN, NAN));
    return done;
}

void Air::pause(uint64_t count)
{
    const std::lock_guard lock(d_mutex);
    d_now_samples += count;
    d_tags->resynchronise(d_now_samples);
}

void Air::retune(double carrier_hz)
{
    if (!(carrier_hz > 0 && std::isfinite(carrier_hz)))
        throw std::invalid_argument("the carrier's frequency must be above 0");
    const std::lock_guard lock(d_mutex);
    if (d_settings.carrier_hz > 0)
        d_propagation.retune(carrier_hz - d_settings.carrier_hz);
}

FrameTruth Air::begin_frame()
{
    FrameTruth truth = channel_truth();
    for (SentPacket& packet : d_tags->begin_frame())
        if (d_settings.tags[packet.tag].path_gain > 0 &&
            !active_event(d_settings, now_s(), AirEvent::tag_away, packet.tag))
            truth.packets.push_back(std::move(packet));
    return truth;
}

FrameTruth Air::channel_truth() const
{
    FrameTruth truth{{}, {}, {}, d_receiver.noise_per_bit(), {}, {}};
    for (size_t n = 0; n < d_num_antennas; ++n) {
        for (size_t k = 0; k < d_num_tags; ++k) {
            truth.forward.push_back(d_propagation.forward(n, k));
            truth.backward.push_back(d_propagation.backward(n, k));
        }
        for (size_t m = 0; m < d_num_antennas; ++m)
            truth.leakage_noise.push_back(std::sqrt(d_settings.phase_noise_per_bit) *
                                          d_propagation.leakage(n, m));
    }
    if (d_front_end)
        add_front_end_noise(truth);
    return truth;
}

void Air::add_front_end_noise(FrameTruth& truth) const
{
    const size_t size = d_num_antennas;
    for (const PhaseNoiseSettings& source : d_settings.radio.phase_noise) {
        const cf64 turn(0, std::sqrt(source.variance_per_bit));
        truth.phase_noise.resize(truth.phase_noise.size() + size * size);
        cf64* q = &*(truth.phase_noise.end() - size * size);
        for (size_t other = 0; other < size; ++other) {
            for (const size_t m : source.tx_chains)
                q[other * size + m] += turn * d_propagation.leakage(other, m);
            for (const size_t n : source.rx_chains)
                q[n * size + other] += turn * d_propagation.leakage(n, other);
        }
    }
    // The DACs' noise leaks whatever the beam is. The truth holds its mean over the antennas.
    for (size_t n = 0; n < size; ++n)
        for (size_t m = 0; m < size; ++m)
            truth.noise_per_bit += std::norm(d_propagation.leakage(n, m)) *
                                   d_settings.radio.dac_noise_per_sample /
                                   d_timing.samples_per_bit / size;
}

} // namespace gr::bscreader
