// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/bscreader/air_settings.h>
#include <gnuradio/bscreader/frame_format.h>
#include <gnuradio/sync_block.h>

namespace gr::bscreader {

/// Simulates the radio, the air and the tags: N transmit streams in, N receive streams out.
///
/// Message inputs: `design`, the tags' commands; `payloads`, PDUs for the tag that their `tag`
/// field names. Output `truth`: each frame's real channel and packets, for scoring.
class BSCREADER_API simulated_air : virtual public gr::sync_block {
public:
    using sptr = std::shared_ptr<simulated_air>;

    /// In `lockstep`, time stands still at a marker until that frame's commands have arrived.
    static sptr make(const FrameFormat& format, const AirSettings& settings, bool lockstep = false);
};

} // namespace gr::bscreader
