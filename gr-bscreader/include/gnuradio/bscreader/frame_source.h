// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/bscreader/frame_format.h>
#include <gnuradio/sync_block.h>

namespace gr::bscreader {

/// The carrier's envelope, with a marker at each frame start, and stream tags that tell the
/// precoder where frames and sounding beams begin.
///
/// Message input `pace`: when each design starts. The marker names the one in force. With
/// commands over the air, `pace` also carries the tags' commands, which follow each marker. A
/// source that waits in lockstep finishes when whatever feeds its `until` input does.
class BSCREADER_API frame_source : virtual public gr::sync_block {
public:
    using sptr = std::shared_ptr<frame_source>;

    /// In `lockstep` a frame is held back until the controller has decided it, which makes a
    /// simulation repeat exactly. A radio cannot wait: leave it off there.
    static sptr make(const FrameFormat& format, bool lockstep = false);
};

} // namespace gr::bscreader
