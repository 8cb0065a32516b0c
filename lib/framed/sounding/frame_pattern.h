// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/sounding_pattern.h"
#include <gnuradio/bscreader/frame_format.h>

namespace gr::bscreader {

inline SoundingPattern sounding_pattern(const FrameFormat& format)
{
    const LinkSettings& link = format.link();
    const size_t start = format.sounding_start();
    SoundingPattern pattern{link.num_antennas,
                            link.num_slots,
                            format.sounding_end() - start,
                            format.chip_samples(),
                            format.samples_per_bit(),
                            link.sounding_alpha,
                            link.waiting_alpha,
                            {}};
    for (size_t level = 0; level < format.num_levels(); ++level)
        pattern.levels.push_back({format.level_window_start(level) - start,
                                  format.slot_of_level(level), format.beam_of_level(level),
                                  FrameFormat::sign_of_level(level)});
    return pattern;
}

} // namespace gr::bscreader
