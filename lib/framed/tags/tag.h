// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "framed/format/command_field.h"
#include "framed/format/packet.h"
#include "sim/random.h"
#include <deque>
#include <gnuradio/bscreader/air_settings.h>
#include <gnuradio/bscreader/frame_format.h>

namespace gr::bscreader {

/// One tag's reflection coefficient, sample by sample: gamma[t] = sqrt(alpha) s[t], for its pilot
/// levels, chips or symbols s. Its clock puts link period p of a frame at the sample
///
///     start + p samples_per_period / (1 + clock_error)
///
/// where `start` is drawn for each frame, uniformly within the jitter either way. Each value of s
/// has its own load, whose reflection is off by a fixed factor 1 + e, with e drawn uniformly from a
/// disc of radius `load_error`.
class SimulatedTag {
public:
    SimulatedTag(const FrameFormat& format, size_t index, const SimulatedTagSettings& settings,
                 uint64_t seed);

    /// Sends `payload` once, ahead of the usual ones.
    void queue_payload(std::vector<uint8_t> payload);

    /// Stores a command until a marker names its version.
    void receive(const TagCommand& command);

    /// Takes the frame's command from the air instead. False if the tag has none for this frame.
    bool hear(const Marker& marker, const FieldBits& field);

    /// Draws the frame of this marker into waveform() and returns the packets in it. The tag
    /// found the marker `late_samples` after its true place.
    std::vector<Packet> draw_frame(const Marker& marker, double late_samples);

    /// Draws a frame whose marker the tag missed.
    void stay_silent();

    /// From the marker's first sample. Each sample is the mean over its interval.
    const std::vector<cf32>& waveform() const { return d_waveform; }

private:
    void obey(const Marker& marker);
    void draw_sounding();
    std::vector<Packet> draw_line_packets();
    std::vector<Packet> draw_burst(bool sounded);
    Packet next_packet(size_t room);
    void hold(double from_periods, double to_periods, float amplitude, cf32 symbol);

    const FrameFormat d_format;
    const size_t d_index;
    const SimulatedTagSettings d_settings;
    const double d_samples_per_period;
    Random d_random;
    // 1 + e, by the symbol's I and Q in halves from -1 to 1. That tells 16-QAM's points apart.
    cf32 d_load_factors[5][5];
    std::array<std::optional<TagCommand>, marker_design_modulus> d_commands;
    TagCommand d_command;
    CommandReader d_air_commands;
    uint64_t d_newest_version = 0;
    std::deque<std::vector<uint8_t>> d_queued;
    std::vector<cf32> d_waveform;
    double d_start_sample = 0;
    size_t d_packets_sent = 0, d_next_listed = 0;
};

} // namespace gr::bscreader
