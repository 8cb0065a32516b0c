// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_tag.h"
#include "channel/leakage_canceller.h"
#include "channel/sounding_estimator.h"

namespace gr::bscreader {

/// The `csi` message: what one frame's sounding showed.
struct SoundingReport {
    const FrameTag& frame;
    const LeakageEstimate* leakage; ///< null if no canceller has spoken
    const Sounding* sounding;       ///< null if there was none, or it was damaged
};

/// The `status` message: how one frame's data was received.
struct FrameStatus {
    struct Stream {
        std::optional<size_t> tag;        ///< none for an unused stream
        size_t expected = 0, decoded = 0; ///< packets
        double sinr = 0;
        bool tracked = false;   ///< combined by its own symbols, not by the design
        bool disobeyed = false; ///< the tag followed another design
    };

    uint64_t frame = 0, design = 0;
    std::vector<Stream> streams;
};

pmt::pmt_t to_pmt(const SoundingReport& report);
pmt::pmt_t to_pmt(const FrameStatus& status);

/// The value of the `leakage` stream tag, both ways. Missing fields keep their values.
pmt::pmt_t to_pmt(const LeakageEstimate& estimate);
void read_leakage(const pmt::pmt_t& value, LeakageEstimate& estimate);

} // namespace gr::bscreader
