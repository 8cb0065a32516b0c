// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/random.h"
#include "sim/timing.h"
#include <array>
#include <gnuradio/bscreader/air_settings.h>

namespace gr::bscreader {

/// The phase of each chain's oscillator. Each term of a source's spectrum is a process
///
///     p[t] = a p[t - 1] + (1 - a) sqrt(density sample_rate) w[t],  a = exp(-2 pi corner /
///     sample_rate)
///
/// with w white and of unit variance. A chain's phase is the sum over the sources that turn it.
class PhaseNoise {
public:
    using Phases = std::array<float, step_samples>;

    /// `settings` must outlive it.
    PhaseNoise(const AirSettings& settings, double sample_rate_hz);

    /// Draws the next step.
    void step();

    const Phases& transmit(size_t chain) const { return d_transmit[chain]; }
    const Phases& receive(size_t chain) const { return d_receive[chain]; }

private:
    const std::vector<PhaseNoiseSettings>& d_sources;
    FastNoise d_noise;
    std::vector<float> d_poles, d_drives, d_states; // one for each term of each source
    std::vector<float> d_terms;                     // a step of them, sample by sample
    std::vector<Phases> d_transmit, d_receive;
};

} // namespace gr::bscreader
