// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/leakage_canceller.h"
#include <gnuradio/bscreader/frame_format.h>

namespace gr::bscreader {

/// The leakage canceller, told where a frame's pilots and data lie. The marker comes out as zeros.
class FrameCanceller : public LeakageCanceller {
public:
    explicit FrameCanceller(const FrameFormat& format);

    /// The next sample is the first after a marker and its turnaround.
    void begin_frame(const Beam& beam, bool locked, double sounding_norm)
    {
        begin(sounding_norm > 0 ? d_sounded : d_unsounded, beam, locked, sounding_norm);
    }

private:
    const Segments d_sounded, d_unsounded;
};

} // namespace gr::bscreader
