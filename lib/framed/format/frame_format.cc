// SPDX-License-Identifier: GPL-3.0-or-later
#include "framed/format/command_field.h"
#include "framed/format/marker.h"
#include "framed/format/packet.h"
#include "line_code/line_code.h"
#include <cmath>
#include <gnuradio/bscreader/frame_format.h>
#include <stdexcept>

namespace gr::bscreader {
namespace {

constexpr double turnaround_periods = 2;
constexpr double window_periods = 2;
constexpr double start_jitter_periods = 0.3;
constexpr double max_frame_samples = 1 << 23;

void require(bool holds, const std::string& message)
{
    if (!holds)
        throw std::invalid_argument(message);
}

void check(const LinkSettings& link)
{
    const double ratio = link.sample_rate_hz / link.link_frequency_hz;
    require(link.link_frequency_hz > 0 && ratio >= 4 && ratio <= 1000,
            "sample_rate_hz must be 4 to 1000 times link_frequency_hz");
    require(link.miller == 1 || link.miller == 2 || link.miller == 4 || link.miller == 8,
            "miller must be 1 (FM0), 2, 4 or 8");
    require(link.num_antennas >= 1 && link.num_antennas <= max_antennas,
            "num_antennas must be 1 to " + std::to_string(max_antennas));
    require(link.num_slots >= 1 && link.num_slots <= max_streams,
            "num_slots must be 1 to " + std::to_string(max_streams));
    require(link.num_air_tags == 0 ||
                (link.num_air_tags >= link.num_slots && link.num_air_tags <= max_tags),
            "num_air_tags must be 0, or num_slots to " + std::to_string(max_tags));
    require(link.payload_bytes >= 1 && link.payload_bytes <= 255, "payload_bytes must be 1 to 255");
    require(link.packets_per_frame >= 1 && link.packets_per_frame <= 255,
            "packets_per_frame must be 1 to 255");
    require(link.pilot_repeats >= 1 && link.pilot_repeats <= 64, "pilot_repeats must be 1 to 64");
    require(link.clock_tolerance_ppm >= 0 && link.clock_tolerance_ppm <= 10000,
            "clock_tolerance_ppm must be 0 to 10000");
    require(link.edge_periods >= 0 && link.edge_periods <= 1, "edge_periods must be 0 to 1");
    require(link.sounding_alpha > 0 && link.sounding_alpha <= 1,
            "sounding_alpha must be above 0 and at most 1");
    require(link.waiting_alpha >= 0 && link.waiting_alpha < link.sounding_alpha,
            "waiting tags must reflect less than the tag whose turn it is");
}

} // namespace

FrameFormat::FrameFormat(const LinkSettings& settings) : d_link(settings)
{
    check(d_link);
    const double tolerance = d_link.clock_tolerance_ppm * 1e-6;
    if (d_link.num_air_tags)
        d_command_periods = 2 * command_field_bits(d_link.num_air_tags, d_link.num_slots);

    // A guard must cover the drift over the whole sounding, which the guards themselves lengthen.
    const double drift = tolerance * num_levels();
    require(drift < 0.45, "tag clocks would drift too far during the sounding: lower "
                          "clock_tolerance_ppm, pilot_repeats or the tags per frame");
    const double guard =
        (start_jitter_periods + tolerance * d_command_periods + drift * window_periods) /
        (1 - 2 * drift);
    d_level_guard = std::ceil(2 * guard) / 2;

    d_packet_periods = reply_chips(packet_bits(), d_link.miller, true) / 2.0;
    const double busy_periods =
        level_start_periods(num_levels()) + d_link.packets_per_frame * d_packet_periods;
    d_packet_slack = std::ceil(0.5 + tolerance * busy_periods);
    require(frame_periods() * samples_per_period() <= max_frame_samples,
            "a frame would exceed 8388608 samples: lower packets_per_frame, payload_bytes or "
            "sample_rate_hz");
}

size_t FrameFormat::sample_at(double periods) const
{
    return size_t(std::floor(periods * samples_per_period() + 0.5));
}

size_t FrameFormat::slot_of_level(size_t level) const
{
    return level / levels_per_dwell() / d_link.num_antennas;
}

size_t FrameFormat::beam_of_level(size_t level) const
{
    return level / levels_per_dwell() % d_link.num_antennas;
}

double FrameFormat::level_periods() const
{
    return window_periods + 2 * d_level_guard;
}

double FrameFormat::level_start_periods(size_t level) const
{
    return marker_periods + d_command_periods + turnaround_periods + level * level_periods();
}

size_t FrameFormat::level_window_start(size_t level) const
{
    const double middle = level_start_periods(level) + d_level_guard + window_periods / 2;
    return sample_at(middle) - 2 * chip_samples();
}

size_t FrameFormat::packet_bits() const
{
    return 8 * (packet_overhead_bytes + d_link.payload_bytes);
}

double FrameFormat::packet_start_periods(size_t index) const
{
    return burst_start_periods(true) + index * (d_packet_periods + gap_periods());
}

double FrameFormat::gap_periods() const
{
    return d_packet_slack + turnaround_periods;
}

double FrameFormat::burst_start_periods(bool sounded) const
{
    return level_start_periods(sounded ? num_levels() : 0) + gap_periods();
}

} // namespace gr::bscreader
