// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/stream/command_reader.h"

namespace gr::bscreader::gen2 {

/// A steady tone strong enough to disturb the envelope.
struct StrongTone {
    double frequency; ///< in radians per sample
    double amplitude; ///< relative to the carrier's
};

/// What has to be taken from a channel to leave the carrier alone.
struct Rivals {
    /// The receiver's DC, or what its DC correction took from the carrier, reversed.
    cf32 dc = 0;
    double dc_amplitude = 0; ///< relative to the carrier's
    std::vector<StrongTone> tones;

    /// The carrier's envelope. Each tone is measured anew in these samples.
    Eigen::ArrayXf envelope(SignalView signal) const;
};

/// What some milliseconds tell of a channel as a whole.
struct ChannelSurvey {
    bool is_constant = true;
    Rivals rivals;
    double carrier_frequency = 0; ///< in radians per sample
    EnvelopeNoise noise;
    /// How flat the carrier's top is: 1 at best.
    double flatness = 0;
    std::vector<Command> commands;
};

/// Tries each view of which tone is the reader's, and keeps the one that shows most commands.
ChannelSurvey survey_channel(SignalView signal, double sample_rate_hz);

/// How many samples later `channel` shows the commands of `reference`, if it shows them.
std::optional<double> delay_of(const ChannelSurvey& channel, const ChannelSurvey& reference);

/// The channel to read commands from. `current` stays unless another is clearly better.
size_t best_reference(const std::vector<ChannelSurvey>& channels, std::optional<size_t> current);

} // namespace gr::bscreader::gen2
