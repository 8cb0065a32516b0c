// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <gnuradio/bscreader/api.h>

namespace gr::bscreader {

/// What a reader and its tags agree on beforehand.
struct BSCREADER_API LinkSettings {
    double sample_rate_hz = 1e6;
    double link_frequency_hz = 100e3;
    int miller = 1; ///< 1 for FM0; 2, 4 or 8 for Miller
    size_t num_antennas = 4;
    size_t num_slots = 3; ///< tags that sound, and at most send, in one frame
    size_t payload_bytes = 32;
    size_t packets_per_frame = 3;
    size_t pilot_repeats = 1;
    double clock_tolerance_ppm = 100;
    double sounding_alpha = 0.078; ///< the coefficient of the tag whose turn it is
    double waiting_alpha = 0;      ///< the coefficient of the others; 0 if they are silent
    double edge_periods = 0.6; ///< how long the marker's edges and the beam's steps take; 0 to 1
    /// How many tags take their commands from the air: all of them, or 0 if commands go by wire.
    size_t num_air_tags = 0;
};

/// The times in a frame: marker, sounding, data. Places count from the start of the marker.
/// Tags keep time in link periods; `sample_at` gives the reader's sample for such a time.
class BSCREADER_API FrameFormat {
public:
    /// Throws std::invalid_argument, naming the setting, if no frame can be built.
    explicit FrameFormat(const LinkSettings& settings);

    const LinkSettings& link() const { return d_link; }
    double samples_per_period() const { return d_link.sample_rate_hz / d_link.link_frequency_hz; }
    double samples_per_bit() const { return samples_per_period() * d_link.miller; }
    size_t sample_at(double periods) const;

    /// The length of the command field, which follows the marker; 0 if commands go by wire.
    size_t command_periods() const { return d_command_periods; }

    /// One tag's turn under one beam is a dwell of this many pilot levels.
    size_t levels_per_dwell() const { return 4 * d_link.pilot_repeats; }
    size_t num_levels() const
    {
        return d_link.num_slots * d_link.num_antennas * levels_per_dwell();
    }
    size_t slot_of_level(size_t level) const;
    size_t beam_of_level(size_t level) const;
    static int sign_of_level(size_t level) { return level % 4 == 0 || level % 4 == 3 ? 1 : -1; }
    double level_periods() const;
    double level_start_periods(size_t level) const;
    /// The middle of a level, clear of its edges for any tag within tolerance: four chips.
    size_t level_window_start(size_t level) const;
    size_t chip_samples() const { return size_t(samples_per_period() / 2); }

    /// These two describe the packets of the line mode.
    size_t packet_bits() const;
    double packet_start_periods(size_t index) const;
    /// How early or late a tag within tolerance may start a packet or a burst.
    double packet_slack_periods() const { return d_packet_slack; }
    double gap_periods() const;
    double burst_start_periods(bool sounded) const;
    double frame_periods() const { return packet_start_periods(d_link.packets_per_frame); }

    size_t sounding_start() const { return sample_at(level_start_periods(0)); }
    size_t sounding_end() const { return sample_at(level_start_periods(num_levels())); }
    size_t frame_samples() const { return sample_at(frame_periods()); }

private:
    LinkSettings d_link;
    double d_level_guard, d_packet_slack, d_packet_periods;
    size_t d_command_periods = 0;
};

} // namespace gr::bscreader
