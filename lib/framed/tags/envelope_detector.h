// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "framed/format/command_field.h"

namespace gr::bscreader {

/// One tag's search for a marker in the field that reaches it. To save time it only records that
/// field, and searches the newest part when the transmitter is known to have sent a marker and
/// any command field.
class EnvelopeDetector {
public:
    EnvelopeDetector(const FrameFormat& format, double sensitivity_w);

    /// `field` is in square roots of watts.
    void record(const cf32* field, size_t count);

    /// The marker that has just ended, unless its envelope is too distorted, or its carrier is
    /// weaker than the sensitivity. Its age counts to the next sample to be recorded.
    std::optional<MarkerDetector::Found> find();

    /// The bits that follow that marker, up to the first pair of periods that is no bit.
    FieldBits read_field(const MarkerDetector::Found& found) const;

private:
    double carrier_power_w(const MarkerDetector::Found& found) const;
    double power_w(const MarkerDetector::Found& found, size_t period) const;
    cf32 recorded(size_t age_samples) const;

    const FrameFormat d_format;
    const double d_sensitivity_w;
    MarkerDetector d_detector;
    std::vector<cf32> d_ring;
    size_t d_head = 0;
};

} // namespace gr::bscreader
