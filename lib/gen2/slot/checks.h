// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/slot/reading.h"

// Judges a reading: where the reply ends, and whether it is a reply and read right.
namespace gr::bscreader::gen2 {

/// The number of bits after which the switching seems to stop.
size_t apparent_length(const Reading& reading);

struct Ending {
    size_t apparent_length;
    /// That length, settled by the CRC or by the lengths that Gen2 uses. An FM0 tag at rest looks
    /// like one more bit, so the signal alone cannot always tell.
    size_t likeliest_length;
    bool is_by_crc;
};

Ending ending_of(const Reading& reading, Answer asked);

/// Whether the few samples after a Miller reply of that length are surely quiet.
bool subcarrier_stops(const Reading& reading, size_t length, double room_samples, double snr);

/// Data and tones can come within one level of the preamble, so every level must agree.
bool preamble_fits(const Reading& reading);

/// Whether a clean preamble is followed by less than an RN16, and then by silence.
bool stops_early(const Reading& reading, Answer asked);

/// The probability of all other codewords together, over that of the one that was read.
/// Model: agreement[i] = 1 + Gaussian noise of `level_variance`, where the level was read right.
/// So a codeword weighs exp(-2 agreement[i] / level_variance) for each level in which it differs.
double error_odds(const Reading& reading, double level_variance);

/// A reply with no CRC must be this unlikely to hold a wrong bit.
constexpr double max_error_odds = 0.01;

/// What comes before the preamble.
struct LeadIn {
    bool has_pilot = false;
    /// Of any switching before the pilot, relative to the reply's. Empty if too little is there.
    std::optional<double> power;
};

/// `signal` is real. `has_pilot` is given where a Query has settled it.
LeadIn lead_in(const Reading& reading, const Signal& signal, std::optional<bool> has_pilot);

/// The power of any switching just after the reply, relative to the reply's.
double lead_out_power(const Reading& reading, SignalView signal);

} // namespace gr::bscreader::gen2
