// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/fields.h"
#include "framed/sounding/frame_canceller.h"
#include "framed/sounding/sounding_estimator.h"
#include <functional>

namespace gr::bscreader {

/// The value of the `leakage` stream tag.
pmt::pmt_t to_pmt(const LeakageReport& report);

/// Makes one `csi` message of each frame's cancelled samples.
class SoundingReporter {
public:
    using Publish = std::function<void(const pmt::pmt_t&)>;

    SoundingReporter(const FrameFormat& format, Publish publish);

    /// The next sample starts a sounding, or would. `tag` is `frame` as a dictionary.
    void begin_frame(const FrameTag& frame, const pmt::pmt_t& tag);

    /// Takes the value of a `leakage` tag, for the next message.
    void add_cancellation(const pmt::pmt_t& cancellation);

    /// Takes samples, and returns whether any of them lie past the sounding.
    bool collect(const cf32* const* in, size_t start, size_t count);

    /// Publishes the frame's message unless it is out already. A sounding that is not complete
    /// gives one without an estimate.
    void finish();

private:
    void publish(const Sounding* sounding);

    const Publish d_publish;
    SoundingEstimator d_estimator;
    ComplexMatrix d_leakage;
    FrameTag d_frame;
    pmt::pmt_t d_tag; // null once the frame is reported
    pmt::pmt_t d_cancellation = pmt::PMT_NIL;
};

} // namespace gr::bscreader
