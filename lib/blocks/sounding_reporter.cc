// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/sounding_reporter.h"
#include "framed/sounding/frame_pattern.h"

namespace gr::bscreader {

SoundingReporter::SoundingReporter(const FrameFormat& format, Publish publish)
    : d_publish(std::move(publish)), d_estimator(sounding_pattern(format)),
      d_leakage(ComplexMatrix::Zero(format.link().num_antennas, format.link().num_antennas))
{
}

void SoundingReporter::begin_frame(const FrameTag& frame)
{
    finish();
    d_frame = frame;
    d_report_due = true;
    d_estimator.begin();
}

void SoundingReporter::add_leakage(const LeakageEstimate& estimate)
{
    d_estimate = estimate;
    d_has_leakage = true;
    std::copy(estimate.leakage.begin(), estimate.leakage.end(), d_leakage.data());
}

bool SoundingReporter::collect(const cf32* const* in, size_t start, size_t count)
{
    return !d_report_due || !d_frame.sounded || d_estimator.collect(in, start, count) < count;
}

void SoundingReporter::finish()
{
    if (!d_report_due)
        return;
    const bool intact =
        d_frame.locked && d_estimator.complete() && (!d_has_leakage || d_estimate.intact);
    d_publish({d_frame, d_has_leakage ? &d_estimate : nullptr,
               intact ? d_estimator.finish(d_leakage, d_frame.sounding_scale) : nullptr});
    d_report_due = d_has_leakage = false;
}

} // namespace gr::bscreader
