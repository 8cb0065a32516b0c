// SPDX-License-Identifier: GPL-3.0-or-later
#include "framed/sounding/frame_canceller.h"
#include "framed/format/marker.h"
#include <algorithm>

namespace gr::bscreader {
namespace {

constexpr double block_periods = 16;
// A radio's filters smear every edge by about this much.
constexpr double filter_periods = 0.2;

LeakageCanceller::Segments segments_of(const FrameFormat& format, bool sounded)
{
    LeakageCanceller::Segments segments;
    size_t now = format.sounding_start();
    const size_t longest = format.sample_at(block_periods);
    const auto add_until = [&](size_t end, CarrierSegment::Kind kind, size_t beam) {
        for (; now < end; now += segments.back().samples)
            segments.push_back({kind, std::min(end - now, longest), beam});
    };
    for (size_t level = 0; sounded && level < format.num_levels(); ++level) {
        const size_t beam = format.beam_of_level(level), window = format.level_window_start(level);
        add_until(window, CarrierSegment::guard, beam);
        add_until(window + 4 * format.chip_samples(), CarrierSegment::pilot, beam);
        if ((level + 1) % format.levels_per_dwell() == 0)
            add_until(format.sample_at(format.level_start_periods(level + 1)),
                      CarrierSegment::guard, beam);
    }
    // As at a level's edges, a guard covers the beam's step and the tags that are early or late.
    const double guard = (format.level_periods() - 2) / 2 + filter_periods;
    const double step = format.level_start_periods(sounded ? format.num_levels() : 0);
    const double quiet_periods = std::min(format.gap_periods() - 2 * guard, block_periods - 1);
    add_until(format.sample_at(step + std::min(guard, format.gap_periods())),
              CarrierSegment::settle, 0);
    if (quiet_periods >= 1)
        add_until(format.sample_at(step + guard + quiet_periods), CarrierSegment::quiet, 0);
    const size_t blocks = (format.frame_samples() - format.sample_at(1) - now) / longest;
    add_until(now + blocks * longest, CarrierSegment::data, 0);
    add_until(format.frame_samples(), CarrierSegment::settle, 0);
    return segments;
}

} // namespace

FrameCanceller::FrameCanceller(const FrameFormat& format)
    : LeakageCanceller(format.link().num_antennas, format.sample_at(block_periods),
                       format.sample_at(marker_periods), format.link().sample_rate_hz),
      d_sounded(segments_of(format, true)), d_unsounded(segments_of(format, false))
{
}

} // namespace gr::bscreader
