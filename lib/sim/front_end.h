// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/fir.h"
#include "sim/phase_noise.h"

namespace gr::bscreader {

/// What a modelled radio does to the samples on their way to and from its antennas:
///
///     transmit:  sc16 -> filter -> DAC noise -> mixer -> amplifier
///     receive:   mixer -> overload -> filter
///
/// With the oscillator's offset theta[t] = 2 pi offset t and its phase noise phi, a mixer gives
///
///     (x + image conj(x) exp(2 j theta) + dc exp(j theta)) exp(j phi)
///
/// and an amplifier x / (1 + compression |x|^2). Each call stays within one step, and `place` is
/// where in the step it starts.
class FrontEnd {
public:
    /// `settings` must outlive it. Throws std::invalid_argument if its radio is out of range.
    FrontEnd(const AirSettings& settings, double sample_rate_hz);

    /// Draws the noise and the oscillators of the next step.
    void step();

    /// Points `samples` at what the antennas radiate for them. Time moves only with receive(), so
    /// samples that were not received can be transmitted again.
    void transmit(const cf32** samples, size_t place, size_t count);

    /// Replaces the signals at the antennas with those behind the receive filters.
    void receive(cf32* const* samples, size_t place, size_t count);

private:
    void mix(const SimulatedChainSettings& chain, const PhaseNoise::Phases& phases, const cf32* in,
             cf32* out, size_t place, size_t count) const;

    const SimulatedRadioSettings& d_radio;
    PhaseNoise d_phase_noise;
    FastNoise d_noise;
    std::vector<Fir> d_tx_filters, d_rx_filters;
    std::vector<cf32> d_dac_noise, d_radiated; // a step for each chain
    std::array<cf32, step_samples> d_offset;   // exp(j theta)
    const cf64 d_offset_turn;
    cf64 d_offset_now = 1;
};

} // namespace gr::bscreader
