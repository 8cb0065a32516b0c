// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/random.h"
#include "sim/timing.h"
#include <gnuradio/bscreader/air_settings.h>
#include <optional>

namespace gr::bscreader {

/// An ideal radio's receive chains, which share one oscillator. A modelled radio has a FrontEnd
/// before them. For the signal y_n at chain n:
///
///     z_n[t] = Q(y_n[t - delay] exp(j (2 pi offset t + phi[t])) + w_n[t])
///
/// The delay's fraction is interpolated linearly. The phase noise phi is white and Gaussian, with
/// variance phase_noise_per_bit * samples_per_bit. The thermal noise w is white and circular, with
/// variance noise_per_sample. Q rounds I and Q to steps of 2^(1 - adc_bits), and clips them at a
/// full scale of 1.
class SimulatedReceiver {
public:
    SimulatedReceiver(const SignalTiming& timing, const AirSettings& settings);

    /// Replaces y with z, for up to a step of samples.
    void process(cf32* const* samples, size_t count);

    /// Thermal and rounding noise together, in a filter matched to one bit:
    /// (noise_per_sample + step^2 / 6) / samples_per_bit.
    double noise_per_bit() const { return d_noise_per_bit; }

private:
    float convert(float value) const;
    void process_fast(cf32* const* samples, size_t count);

    const size_t d_num_antennas, d_delay_samples;
    const float d_delay_fraction, d_phase_noise, d_thermal_noise, d_steps;
    const double d_noise_per_bit;
    const cf64 d_offset_turn;
    Random d_random;
    std::vector<cf32> d_line, d_previous; // the delay line, sample by sample
    size_t d_head = 0;
    cf64 d_offset = 1;
    // In a fast world: the noise, and each chain's last samples followed by the new ones.
    std::optional<FastNoise> d_fast_noise;
    std::vector<cf32> d_noise, d_lines;
};

} // namespace gr::bscreader
