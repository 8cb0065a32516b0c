// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/receiver.h"
#include <algorithm>
#include <utility>

namespace gr::bscreader {

SimulatedReceiver::SimulatedReceiver(const SignalTiming& timing, const AirSettings& settings)
    : d_num_antennas(settings.rx_gains.size()), d_delay_samples(size_t(settings.delay_samples)),
      d_delay_fraction(settings.delay_samples - d_delay_samples),
      d_phase_noise(std::sqrt(settings.phase_noise_per_bit * timing.samples_per_bit)),
      d_thermal_noise(std::sqrt(settings.noise_per_sample)),
      d_steps(settings.adc_bits ? std::ldexp(1.0f, settings.adc_bits - 1) : 0.0f),
      d_noise_per_bit((settings.noise_per_sample + (d_steps ? 1 / (6.0 * d_steps * d_steps) : 0)) /
                      timing.samples_per_bit),
      d_offset_turn(std::polar(1.0, 2 * M_PI * settings.carrier_offset_hz / timing.sample_rate_hz)),
      d_random(settings.seed, receiver_sequence), d_line((d_delay_samples + 1) * d_num_antennas),
      d_previous(d_num_antennas)
{
    if (settings.fast) {
        d_fast_noise.emplace(d_random);
        d_noise.resize(d_num_antennas * step_samples);
        d_lines.resize(d_num_antennas * (d_delay_samples + 1 + step_samples));
    }
}

float SimulatedReceiver::convert(float value) const
{
    // Adding and subtracting this rounds to the nearest integer, without a call to rint.
    constexpr double rounder = 0x1.8p52;
    const double code = std::min(std::max(value * d_steps, -d_steps), d_steps - 1);
    return float((code + rounder) - rounder) * (1 / d_steps);
}

void SimulatedReceiver::process(cf32* const* samples, size_t count)
{
    if (d_fast_noise)
        return process_fast(samples, count);
    for (size_t t = 0; t < count; ++t) {
        cf32* newest = &d_line[d_head * d_num_antennas];
        d_head = d_head == d_delay_samples ? 0 : d_head + 1;
        const cf32* oldest = &d_line[d_head * d_num_antennas];
        cf32 oscillator(d_offset *= d_offset_turn);
        if (d_phase_noise > 0)
            oscillator *= std::polar(1.0f, d_phase_noise * d_random.normal());

        for (size_t n = 0; n < d_num_antennas; ++n) {
            newest[n] = samples[n][t];
            const cf32 older = std::exchange(d_previous[n], oldest[n]);
            const cf32 delayed = oldest[n] + d_delay_fraction * (older - oldest[n]);
            const cf32 noisy = delayed * oscillator + d_thermal_noise * d_random.complex_normal();
            samples[n][t] = d_steps ? cf32(convert(noisy.real()), convert(noisy.imag())) : noisy;
        }
    }
}

void SimulatedReceiver::process_fast(cf32* const* samples, size_t count)
{
    const bool turns = d_phase_noise > 0 || d_offset_turn != 1.0;
    cf32 oscillator[step_samples];
    for (size_t t = 0; turns && t < count; ++t)
        oscillator[t] =
            cf32(d_offset *= d_offset_turn) * std::polar(1.0f, d_phase_noise * d_random.normal());
    // It is drawn sample by sample, so that it does not depend on how the stream is cut.
    d_fast_noise->fill(reinterpret_cast<float*>(d_noise.data()), 2 * d_num_antennas * count);
    const float deviation = d_thermal_noise * float(M_SQRT1_2);

    for (size_t n = 0; n < d_num_antennas; ++n) {
        cf32 *line = &d_lines[n * (d_delay_samples + 1 + step_samples)], *y = samples[n];
        std::copy_n(y, count, line + d_delay_samples + 1);
        vectorised([&] {
            for (size_t t = 0; t < count; ++t)
                y[t] = line[t + 1] + d_delay_fraction * (line[t] - line[t + 1]);
            for (size_t t = 0; turns && t < count; ++t)
                y[t] *= oscillator[t];
            for (size_t t = 0; t < count; ++t)
                y[t] += deviation * d_noise[t * d_num_antennas + n];
            float* parts = reinterpret_cast<float*>(y);
            for (size_t i = 0; d_steps && i < 2 * count; ++i)
                parts[i] = convert(parts[i]);
        });
        if (count > 0)
            std::copy_n(line + count, d_delay_samples + 1, line);
    }
}

} // namespace gr::bscreader
