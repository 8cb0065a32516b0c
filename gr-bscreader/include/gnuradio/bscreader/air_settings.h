// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>
#include <gnuradio/bscreader/api.h>
#include <vector>

namespace gr::bscreader {

/// The chip of a simulated EPC Gen2 tag.
struct BSCREADER_API Gen2TagSettings {
    std::vector<uint16_t> epc, tid, user;
    double write_power_ratio = 1; ///< what a Write needs, over the power that wakes it
    double start_up_s = 1e-3, write_s = 4e-3;
    double t2_periods = 20;       ///< it gives up after this many link periods without a command
    double s1_persistence_s = 1;  ///< with or without power
    double persistence_s = 2;     ///< of S2, S3 and SL without power
    double flag_setting_s = 2e-3; ///< a new value is lost if the power goes sooner
    /// Shares, from -1 to 1, of what the standard allows the link frequency, its drift within a
    /// reply, and T1 besides.
    double clock_error = 0, clock_drift = 0, jitter = 0;
    /// Half the step between its two reflection coefficients is
    /// reflection * (incident power / sensitivity_w)^reflection_exponent.
    std::complex<double> reflection = 0.5, reflection_exponent = 0;
};

struct BSCREADER_API SimulatedTagSettings {
    double path_gain = 0; ///< mean power gain to one antenna, one way; 0 for an absent tag
    double clock_error_ppm = 0;
    double start_jitter_s = 0;                  ///< each frame starts up to this much early or late
    std::vector<std::vector<uint8_t>> payloads; ///< sent in turn; seeded bytes if there are none
    /// Whether it must find each marker in the field that reaches it. If not, it hears them all.
    bool finds_marker = false;
    double sensitivity_w = 0; ///< the least carrier power in which it can find a marker, or wake
    double load_error = 0;    ///< each load's reflection is off by up to this share of itself
    double delay_s = 0;       ///< of the direct path, one way
    Gen2TagSettings gen2 = {};
};

/// Something that happens for a while.
struct BSCREADER_API AirEvent {
    /// With the last three, a Gen2 tag leaves in the middle of its first such act after `start_s`.
    enum Kind {
        tag_away,
        tag_deaf,
        antenna_dead,
        leakage_change,
        not_finite,
        tag_away_in_rn16,
        tag_away_in_epc,
        tag_away_in_write
    };
    Kind kind = tag_away;
    double start_s = 0, end_s = 0;
    size_t index = 0; ///< of the tag or the antenna
    double gain = 1;  ///< in power, of the leakage, whose phases change too
};

/// One transmit or receive chain of a modelled radio.
struct BSCREADER_API SimulatedChainSettings {
    std::vector<float> taps = {1}; ///< its filters and its delay, as one impulse response
    /// What the receive filter leaves of its mixer's I/Q image, as a gain, and of its oscillator
    /// leakage or DC, as an amplitude.
    std::complex<double> image, dc;
};

/// One source of phase noise, with the two-sided spectrum sum_i density_i / (1 + (f / corner_i)^2).
struct BSCREADER_API PhaseNoiseSettings {
    std::vector<size_t> tx_chains, rx_chains; ///< those that it turns
    std::vector<double> densities_per_hz, corners_hz;
    double variance_per_bit = 0; ///< after a symbol's matched filter, in rad^2; only for the truth
};

/// What a modelled radio adds to an ideal one.
struct BSCREADER_API SimulatedRadioSettings {
    std::vector<SimulatedChainSettings> tx_chains, rx_chains; ///< N each; none if it is ideal
    std::vector<PhaseNoiseSettings> phase_noise;
    std::complex<double> compression; ///< an amplifier's gain is 1 / (1 + compression |x|^2)
    double oscillator_offset_hz = 0;
    double dac_noise_per_sample = 0; ///< relative to full scale
    bool sc16_transmit = false;      ///< transmit samples are rounded to 16 bits, and clipped
    bool adc_overloads = false;      ///< the ADC clips ahead of a digital mixer that wraps
};

/// Everything between the transmit samples and the receive samples, in linear units.
struct BSCREADER_API AirSettings {
    uint64_t seed = 1;
    std::vector<SimulatedTagSettings> tags;
    double doppler_hz = 0;
    /// Per chain: square roots of watts per unit of transmit sample, and the reverse.
    std::vector<std::complex<double>> tx_gains, rx_gains;
    std::vector<std::complex<double>> leakage; ///< N by N, row by row, between the antennas
    double leakage_drift = 0; ///< power of the part that fades, relative to the leakage
    double leakage_drift_hz = 0;
    double phase_noise_per_bit = 0; ///< variance in a bandwidth of one bit rate, rad^2
    double carrier_offset_hz = 0;
    double noise_per_sample = 0; ///< thermal noise at the converter, relative to full scale
    int adc_bits = 0;            ///< 0 for a converter that neither rounds nor clips
    double delay_samples = 0;
    std::vector<AirEvent> events;
    SimulatedRadioSettings radio;
    bool smooth_leakage_drift = false; ///< it moves with every sample, not once in 64
    /// The carrier at which the above holds, or 0 if the paths are the same at any carrier.
    double carrier_hz = 0;
    double delay_spread_s = 0; ///< the mean of the echoes' delays behind the direct path
    std::vector<double> leakage_delays_s = {}; ///< N by N, or none
    double beam_power = 1; ///< the reader's, summed over its transmit samples; only for the truth
    /// Trades a little exactness for speed: slow paths are held for longer than 64 samples, and the
    /// receiver's noise is only nearly Gaussian.
    bool fast = false;
};

} // namespace gr::bscreader
