// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/signal.h"
#include <optional>

// Steady tones: the reader's carrier, and others. Frequencies are in radians per sample.
namespace gr::bscreader::gen2 {

struct CarrierOffset {
    double frequency = 0;
    double coherence = 0; ///< 1 for a pure tone, and 0 if there is no carrier
};

/// The frequency of the tone that dominates, from the turn in phase over ever longer lags.
CarrierOffset carrier_offset(SignalView signal);

/// The amplitude of a tone at sample 0, under a window that keeps other tones out.
cf32 tone_amplitude(SignalView signal, double frequency);

/// The frequencies of the highest peaks in the spectrum, the highest first, down to `least_share`
/// of its power.
std::vector<double> spectral_peaks(SignalView signal, size_t max_peaks, double least_share);

/// The exact frequency of a tone near the given one, if it keeps its strength from the first
/// sample to the last. A tag's subcarrier and a command's harmonics do not.
std::optional<double> steady_tone_near(SignalView signal, double frequency);

} // namespace gr::bscreader::gen2
