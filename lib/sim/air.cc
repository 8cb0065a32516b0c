// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/air.h"
#include "kernels/combine.h"
#include <algorithm>
#include <stdexcept>

namespace gr::bscreader {
namespace {

// The channel holds still this long; at 5 Hz and 1 MS/s its steps lie 54 dB down.
constexpr size_t step_samples = 64;

enum Stream : uint32_t { fading_stream, drift_stream, receiver_stream, first_tag_stream };

const AirSettings& checked(const FrameFormat& format, const AirSettings& air)
{
    const size_t n = format.link().num_antennas;
    if (air.tags.empty() || air.tags.size() > max_tags || air.tx_gains.size() != n ||
        air.rx_gains.size() != n || air.leakage.size() != n * n)
        throw std::invalid_argument(
            "the air needs 1 to 64 tags, N gains each way and N*N leakages");
    double total = air.doppler_hz + air.leakage_drift_hz + air.carrier_offset_hz +
                   std::sqrt(air.leakage_drift) + std::sqrt(air.phase_noise_per_bit) +
                   std::sqrt(air.noise_per_sample);
    for (const auto* values : {&air.tx_gains, &air.rx_gains, &air.leakage})
        for (const cf64 value : *values)
            total += std::abs(value);
    if (!std::isfinite(total))
        throw std::invalid_argument("the air's settings must be finite, and powers not negative");
    if (!(air.delay_samples >= 0 && air.delay_samples < format.frame_samples()))
        throw std::invalid_argument("delay_samples must be from 0 to under a frame of " +
                                    std::to_string(format.frame_samples()));
    if (air.adc_bits != 0 && (air.adc_bits < 2 || air.adc_bits > 24))
        throw std::invalid_argument("adc_bits must be 2 to 24, or 0 for an ideal converter");
    return air;
}

double cycles_per_step(double frequency_hz, const FrameFormat& format)
{
    return frequency_hz * step_samples / format.link().sample_rate_hz;
}

} // namespace

Air::Air(const FrameFormat& format, const AirSettings& settings)
    : d_settings(checked(format, settings)), d_num_antennas(format.link().num_antennas),
      d_num_tags(settings.tags.size()), d_frame_samples(format.frame_samples()), d_detector(format),
      d_fading(d_num_antennas * d_num_tags, cycles_per_step(settings.doppler_hz, format),
               Random(settings.seed, fading_stream)),
      d_drift(d_num_antennas * d_num_antennas, cycles_per_step(settings.leakage_drift_hz, format),
              Random(settings.seed, drift_stream)),
      d_receiver(format, settings, Random(settings.seed, receiver_stream)),
      d_outbound(d_num_antennas * d_num_tags),
      d_inbound((d_num_antennas + d_num_tags) * d_num_antennas),
      d_reflected(d_num_tags * step_samples), d_sample_rate_hz(format.link().sample_rate_hz),
      d_in_frame(d_frame_samples)
{
    for (size_t index = 0; index < d_num_tags; ++index)
        d_tags.emplace_back(format, index, settings.tags[index],
                            Random(settings.seed, first_tag_stream + index));
}

const AirEvent* Air::happening(AirEvent::Kind kind, size_t index) const
{
    const double now_s = d_now / d_sample_rate_hz;
    for (const AirEvent& event : d_settings.events)
        if (event.kind == kind && event.index == index && event.start_s <= now_s &&
            now_s < event.end_s)
            return &event;
    return nullptr;
}

void Air::command(size_t tag, const TagCommand& command)
{
    if (!happening(AirEvent::tag_deaf, tag))
        d_tags.at(tag).receive(command);
}

void Air::move_channel()
{
    const size_t antennas = d_num_antennas;
    cf64 tx_gains[max_combine_channels], rx_gains[max_combine_channels];
    for (size_t n = 0; n < antennas; ++n)
        if (!happening(AirEvent::antenna_dead, n)) {
            tx_gains[n] = d_settings.tx_gains[n];
            rx_gains[n] = d_settings.rx_gains[n];
        }
    d_broken_samples = happening(AirEvent::not_finite);

    const auto& fading = d_fading.step();
    for (size_t k = 0; k < d_num_tags; ++k) {
        const double mean =
            happening(AirEvent::tag_away, k) ? 0 : std::sqrt(d_settings.tags[k].path_gain);
        for (size_t n = 0; n < antennas; ++n) {
            // The air is reciprocal; the chains on either side of it are not.
            const cf64 path = mean * fading[k * antennas + n];
            d_outbound[n * d_num_tags + k] = cf32(std::conj(path * tx_gains[n]));
            d_inbound[(antennas + k) * antennas + n] = cf32(std::conj(path * rx_gains[n]));
        }
    }
    const double drift = std::sqrt(d_settings.leakage_drift);
    const cf64* drifting = drift > 0 ? d_drift.step().data() : nullptr;
    const AirEvent* change = happening(AirEvent::leakage_change);
    for (size_t to = 0; to < antennas; ++to)
        for (size_t from = 0; from < antennas; ++from) {
            const size_t pair = to * antennas + from;
            cf64 leakage = d_settings.leakage[pair];
            if (drifting)
                leakage *= 1.0 + drift * drifting[pair];
            if (change)
                leakage *= std::polar(std::sqrt(change->gain), double(1 + pair * pair));
            d_inbound[from * antennas + to] =
                cf32(std::conj(rx_gains[to] * leakage * tx_gains[from]));
        }
}

void Air::propagate(const cf32* const* tx, cf32* const* rx, size_t start, size_t count)
{
    const cf32* sources[max_combine_channels];
    cf32 *reflected[max_combine_channels], *received[max_combine_channels];
    for (size_t n = 0; n < d_num_antennas; ++n) {
        sources[n] = tx[n] + start;
        received[n] = rx[n] + start;
    }
    for (size_t k = 0; k < d_num_tags; ++k)
        sources[d_num_antennas + k] = reflected[k] = &d_reflected[k * step_samples];

    combine(d_outbound.data(), d_num_antennas, d_num_tags, sources, reflected, count);
    const size_t active = std::min(count, d_frame_samples - d_in_frame);
    for (size_t k = 0; k < d_num_tags; ++k) {
        const cf32* waveform = d_tags[k].waveform().data() + d_in_frame;
        for (size_t t = 0; t < active; ++t)
            reflected[k][t] *= waveform[t];
        std::fill(reflected[k] + active, reflected[k] + count, cf32{});
    }
    d_in_frame += active;
    combine(d_inbound.data(), d_num_antennas + d_num_tags, d_num_antennas, sources, received,
            count);
    d_receiver.process(received, count);
    for (size_t n = 0; d_broken_samples && n < d_num_antennas; ++n)
        std::fill_n(received[n], count, cf32(NAN, NAN));
    d_now += count;
}

size_t Air::process(const cf32* const* tx, cf32* const* rx, size_t start, size_t count)
{
    size_t done = 0;
    while (done < count && !d_marker) {
        if (d_until_move == 0) {
            move_channel();
            d_until_move = step_samples;
        }
        const size_t longest = std::min(count - done, d_until_move);
        size_t run = 0;
        while (run < longest && !d_marker)
            d_marker = d_detector.push(tx, start + done + run++);
        propagate(tx, rx, start + done, run);
        done += run;
        d_until_move -= run;
    }
    return done;
}

void Air::pause(uint64_t count)
{
    d_now += count;
    d_next_frame = d_now / d_frame_samples;
    d_in_frame = d_frame_samples;
    d_marker.reset();
    d_detector.reset();
}

std::optional<uint64_t> Air::waiting_frame() const
{
    if (!d_marker)
        return std::nullopt;
    return unwrap_frame(d_marker->marker.frame, d_next_frame);
}

FrameTruth Air::begin_frame()
{
    d_next_frame = waiting_frame().value() + 1;
    d_in_frame = d_marker->age_samples;
    const Marker marker = std::exchange(d_marker, std::nullopt)->marker;

    FrameTruth truth{{}, {}, {}, d_receiver.noise_per_bit(), {}};
    for (size_t k = 0; k < d_num_tags; ++k)
        for (Packet& packet : d_tags[k].draw_frame(marker))
            if (d_settings.tags[k].path_gain > 0 && !happening(AirEvent::tag_away, k))
                truth.packets.push_back(std::move(packet));
    const size_t antennas = d_num_antennas;
    for (size_t n = 0; n < antennas; ++n) {
        for (size_t k = 0; k < d_num_tags; ++k) {
            truth.forward.push_back(std::conj(d_outbound[n * d_num_tags + k]));
            truth.backward.push_back(std::conj(d_inbound[(antennas + k) * antennas + n]));
        }
        for (size_t from = 0; from < antennas; ++from)
            truth.leakage_noise.push_back(std::sqrt(d_settings.phase_noise_per_bit) *
                                          cf64(std::conj(d_inbound[from * antennas + n])));
    }
    return truth;
}

} // namespace gr::bscreader
