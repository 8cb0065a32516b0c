// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/reports.h"
#include <functional>

namespace gr::bscreader {

/// Makes one sounding report of each frame's cancelled samples.
class SoundingReporter {
public:
    using Publish = std::function<void(const SoundingReport&)>;

    SoundingReporter(const FrameFormat& format, Publish publish);

    /// The next sample starts a sounding, or would.
    void begin_frame(const FrameTag& frame);

    /// Takes the canceller's estimate, for the next report.
    void add_leakage(const LeakageEstimate& estimate);

    /// Takes samples, and returns whether any of them lie past the sounding.
    bool collect(const cf32* const* in, size_t start, size_t count);

    /// Publishes the frame's report unless it is out already. A sounding that is not complete
    /// gives one without an estimate.
    void finish();

private:
    const Publish d_publish;
    SoundingEstimator d_estimator;
    LeakageEstimate d_estimate;
    ComplexMatrix d_leakage;
    FrameTag d_frame;
    bool d_report_due = false, d_has_leakage = false;
};

} // namespace gr::bscreader
