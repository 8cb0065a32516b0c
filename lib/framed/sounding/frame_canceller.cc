// SPDX-License-Identifier: GPL-3.0-or-later
#include "framed/sounding/frame_canceller.h"
#include <algorithm>

namespace gr::bscreader {
namespace {

constexpr double block_periods = 16;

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
    // A radio's filters smear the beam step and the marker's first edge over a few samples.
    add_until(now + format.sample_at(1), CarrierSegment::settle, 0);
    const size_t blocks = (format.frame_samples() - format.sample_at(1) - now) / longest;
    add_until(now + blocks * longest, CarrierSegment::data, 0);
    add_until(format.frame_samples(), CarrierSegment::settle, 0);
    return segments;
}

} // namespace

FrameCanceller::FrameCanceller(const FrameFormat& format)
    : LeakageCanceller(format.link().num_antennas, format.sample_at(block_periods),
                       format.link().sample_rate_hz),
      d_sounded(segments_of(format, true)), d_unsounded(segments_of(format, false))
{
}

} // namespace gr::bscreader
