// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/fields.h"
#include "channel/beams.h"
#include "framed/format/frame_plan.h"

namespace gr::bscreader {

/// The `frame` stream tag, on the sample where a sounding starts or would start.
struct FrameTag {
    uint64_t frame = 0;
    uint64_t design = 0; ///< the version that was transmitted; 0 before the first
    bool locked = true;
    bool sounded = true;
    double sounding_scale = 1;
    int64_t delay_samples = 0;
    double time_s = 0;
    Beam beam; ///< empty if the transmitter did not say
    std::optional<FramePlan> plan;

    /// The norm of the sounding beams, or 0 for a frame without a sounding.
    double sounding_norm() const { return sounded ? sounding_scale : 0; }

    Fields fields() const;
    /// Missing fields keep their defaults, so that a hand-made stream tag needs only what it uses.
    /// Throws std::invalid_argument for a field of the wrong type or out of range.
    static FrameTag from_pmt(const pmt::pmt_t& value);
};

} // namespace gr::bscreader
