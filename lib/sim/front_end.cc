// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/front_end.h"
#include <stdexcept>

namespace gr::bscreader {
namespace {

const SimulatedRadioSettings& checked(const SimulatedRadioSettings& radio, size_t num_antennas)
{
    bool fits = radio.tx_chains.size() == num_antennas && radio.rx_chains.size() == num_antennas;
    // The sum is finite only if every term is, and the root of a negative power is not.
    double total = std::abs(radio.compression) + radio.oscillator_offset_hz +
                   std::sqrt(radio.dac_noise_per_sample);
    for (const auto* chains : {&radio.tx_chains, &radio.rx_chains})
        for (const SimulatedChainSettings& chain : *chains) {
            fits &= !chain.taps.empty();
            total += std::abs(chain.image) + std::abs(chain.dc);
            for (const float tap : chain.taps)
                total += tap;
        }
    for (const PhaseNoiseSettings& source : radio.phase_noise) {
        fits &= source.densities_per_hz.size() == source.corners_hz.size();
        for (const auto* chains : {&source.tx_chains, &source.rx_chains})
            for (const size_t chain : *chains)
                fits &= chain < num_antennas;
        total += std::sqrt(source.variance_per_bit);
        for (const auto* values : {&source.densities_per_hz, &source.corners_hz})
            for (const double value : *values)
                total += std::sqrt(value);
    }
    if (!fits)
        throw std::invalid_argument("a modelled radio needs N chains each way, each with taps, and "
                                    "phase noise on those chains with a corner for each density");
    if (!std::isfinite(total))
        throw std::invalid_argument("the radio's settings must be finite, and powers not negative");
    return radio;
}

float to_sc16(float value)
{
    // Adding and subtracting the rounder rounds to the nearest integer.
    constexpr float steps = 32768, rounder = 0x1.8p23f;
    const float code = std::min(std::max(value * steps, -steps), steps - 1);
    return ((code + rounder) - rounder) * (1 / steps);
}

/// The ADC sees y turning at the oscillator's offset, and clips I and Q at 1. The digital mixer
/// turns it back, and wraps I and Q at 1. The filter then takes the mean over the turn:
///
///     mean over theta of wrap(exp(j theta) clip(y exp(-j theta)))
///
/// That repeats with every quarter of a turn.
cf32 overloaded(cf32 y)
{
    static const auto turns = [] {
        std::array<cf32, 16> quarter;
        for (size_t i = 0; i < quarter.size(); ++i)
            quarter[i] = std::polar(1.0, M_PI / 2 * (i + 0.5) / quarter.size());
        return quarter;
    }();
    const auto clip = [](float v) { return std::min(std::max(v, -1.0f), 1.0f); };
    const auto wrap = [](float v) { return v > 1 ? v - 2 : v < -1 ? v + 2 : v; };
    cf32 sum = 0;
    for (const cf32 turn : turns) {
        const cf32 at_adc = y * std::conj(turn);
        const cf32 mixed = turn * cf32(clip(at_adc.real()), clip(at_adc.imag()));
        sum += cf32(wrap(mixed.real()), wrap(mixed.imag()));
    }
    return sum / float(turns.size());
}

float power_of(cf32 x)
{
    return x.real() * x.real() + x.imag() * x.imag();
}

} // namespace

FrontEnd::FrontEnd(const AirSettings& settings, double sample_rate_hz)
    : d_radio(checked(settings.radio, settings.tx_gains.size())),
      d_phase_noise(settings, sample_rate_hz), d_noise(Random(settings.seed, dac_sequence)),
      d_dac_noise(d_radio.tx_chains.size() * step_samples), d_radiated(d_dac_noise.size()),
      d_offset_turn(std::polar(1.0, 2 * M_PI * d_radio.oscillator_offset_hz / sample_rate_hz))
{
    for (size_t n = 0; n < d_radio.tx_chains.size(); ++n) {
        d_tx_filters.emplace_back(d_radio.tx_chains[n].taps);
        d_rx_filters.emplace_back(d_radio.rx_chains[n].taps);
    }
}

void FrontEnd::step()
{
    d_phase_noise.step();
    if (d_radio.dac_noise_per_sample > 0)
        d_noise.fill(reinterpret_cast<float*>(d_dac_noise.data()), 2 * d_dac_noise.size());
    for (cf32& offset : d_offset)
        offset = cf32(d_offset_now *= d_offset_turn);
}

void FrontEnd::mix(const SimulatedChainSettings& chain, const PhaseNoise::Phases& phases,
                   const cf32* in, cf32* out, size_t place, size_t count) const
{
    const cf32 image(chain.image), dc(chain.dc);
    const cf32* offset = &d_offset[place];
    const float* phi = &phases[place];
    vectorised([=] {
        for (size_t t = 0; t < count; ++t) {
            const cf32 x(in[t].real(), in[t].imag()), turn(offset[t].real(), offset[t].imag());
            // Phase noise is a few milliradians, where this series is exact to a float's precision.
            const cf32 noise(1 - 0.5f * phi[t] * phi[t], phi[t]);
            const cf32 mixed = (x + (image * std::conj(x) * turn + dc) * turn) * noise;
            out[t].real(mixed.real());
            out[t].imag(mixed.imag());
        }
    });
}

void FrontEnd::transmit(const cf32** samples, size_t place, size_t count)
{
    const float dac_deviation = std::sqrt(d_radio.dac_noise_per_sample / 2);
    const cf32 compression(d_radio.compression);
    for (size_t n = 0; n < d_tx_filters.size(); ++n) {
        cf32 *input = d_tx_filters[n].input(), *x = &d_radiated[n * step_samples];
        std::copy_n(samples[n], count, input);
        if (d_radio.sc16_transmit)
            vectorised([count, parts = reinterpret_cast<float*>(input)] {
                for (size_t i = 0; i < 2 * count; ++i)
                    parts[i] = to_sc16(parts[i]);
            });
        d_tx_filters[n].filter(x, count);
        const cf32* dac_noise = &d_dac_noise[n * step_samples + place];
        for (size_t t = 0; t < count; ++t)
            x[t] += dac_deviation * dac_noise[t];
        mix(d_radio.tx_chains[n], d_phase_noise.transmit(n), x, x, place, count);
        vectorised([=] {
            for (size_t t = 0; t < count; ++t) {
                const cf32 in(x[t].real(), x[t].imag());
                const cf32 loss = 1.0f + compression * power_of(in);
                const cf32 out = in * std::conj(loss) * (1 / power_of(loss));
                x[t].real(out.real());
                x[t].imag(out.imag());
            }
        });
        samples[n] = x;
    }
}

void FrontEnd::receive(cf32* const* samples, size_t place, size_t count)
{
    for (size_t n = 0; n < d_rx_filters.size(); ++n) {
        cf32* y = d_rx_filters[n].input();
        mix(d_radio.rx_chains[n], d_phase_noise.receive(n), samples[n], y, place, count);
        if (d_radio.adc_overloads)
            for (size_t t = 0; t < count; ++t)
                if (power_of(y[t]) > 1)
                    y[t] = overloaded(y[t]);
        d_rx_filters[n].filter(samples[n], count);
        d_rx_filters[n].advance(count);
        d_tx_filters[n].advance(count);
    }
}

} // namespace gr::bscreader
