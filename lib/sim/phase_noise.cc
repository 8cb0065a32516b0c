// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/phase_noise.h"
#include <algorithm>

namespace gr::bscreader {

PhaseNoise::PhaseNoise(const AirSettings& settings, double sample_rate_hz)
    : d_sources(settings.radio.phase_noise), d_noise(Random(settings.seed, phase_noise_sequence)),
      d_transmit(settings.tx_gains.size()), d_receive(settings.rx_gains.size())
{
    for (const PhaseNoiseSettings& source : d_sources)
        for (size_t i = 0; i < source.corners_hz.size(); ++i) {
            const double a = std::exp(-2 * M_PI * source.corners_hz[i] / sample_rate_hz);
            d_poles.push_back(a);
            d_drives.push_back((1 - a) * std::sqrt(source.densities_per_hz[i] * sample_rate_hz));
        }
    d_states.resize(d_poles.size());
    d_terms.resize(d_poles.size() * step_samples);
}

void PhaseNoise::step()
{
    const size_t num_terms = d_poles.size();
    if (num_terms == 0)
        return;
    d_noise.fill(d_terms.data(), d_terms.size());
    std::fill(d_transmit.begin(), d_transmit.end(), Phases{});
    std::fill(d_receive.begin(), d_receive.end(), Phases{});
    vectorised([&] {
        const float* previous = d_states.data();
        for (size_t t = 0; t < step_samples; ++t) {
            float* p = &d_terms[t * num_terms];
            for (size_t i = 0; i < num_terms; ++i)
                p[i] = d_poles[i] * previous[i] + d_drives[i] * p[i];
            previous = p;
        }
        std::copy_n(previous, num_terms, d_states.begin());

        size_t term = 0;
        for (const PhaseNoiseSettings& source : d_sources) {
            Phases sum{};
            for (const size_t end = term + source.corners_hz.size(); term < end; ++term)
                for (size_t t = 0; t < step_samples; ++t)
                    sum[t] += d_terms[t * num_terms + term];
            const auto add_to = [&](Phases& phases) {
                for (size_t t = 0; t < step_samples; ++t)
                    phases[t] += sum[t];
            };
            for (const size_t chain : source.tx_chains)
                add_to(d_transmit[chain]);
            for (const size_t chain : source.rx_chains)
                add_to(d_receive[chain]);
        }
    });
}

} // namespace gr::bscreader
