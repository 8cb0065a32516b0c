// SPDX-License-Identifier: GPL-3.0-or-later
#include "framed/tags/envelope_detector.h"
#include "kernels/limits.h"
#include <algorithm>

namespace gr::bscreader {

EnvelopeDetector::EnvelopeDetector(const FrameFormat& format, double sensitivity_w)
    : d_format(format), d_sensitivity_w(sensitivity_w), d_detector(format),
      d_ring(format.sample_at(marker_periods + format.command_periods() + 2))
{
}

void EnvelopeDetector::record(const cf32* field, size_t count)
{
    for (size_t done = 0; done < count;) {
        const size_t run = std::min(count - done, d_ring.size() - d_head);
        std::copy_n(field + done, run, &d_ring[d_head]);
        d_head = (d_head + run) % d_ring.size();
        done += run;
    }
}

// The newest sample has the age 1.
cf32 EnvelopeDetector::recorded(size_t age_samples) const
{
    return d_ring[(d_head + d_ring.size() - age_samples) % d_ring.size()];
}

// In the middle of a period.
double EnvelopeDetector::power_w(const MarkerDetector::Found& found, size_t period) const
{
    const size_t middle = (d_format.sample_at(period) + d_format.sample_at(period + 1)) / 2;
    return std::norm(recorded(std::max(found.age_samples, middle + 1) - middle));
}

double EnvelopeDetector::carrier_power_w(const MarkerDetector::Found& found) const
{
    const auto pattern = marker_pattern(found.marker);
    double sum = 0;
    for (size_t period = 0; period < marker_periods; ++period)
        if (pattern[period])
            sum += power_w(found, period);
    return sum / std::count(pattern.begin(), pattern.end(), true);
}

std::optional<MarkerDetector::Found> EnvelopeDetector::find()
{
    // The detector takes a channel for each of the reader's antennas, and a tag has one antenna.
    cf32 sample;
    const cf32 nothing;
    const cf32* channels[max_antennas];
    std::fill_n(channels, max_antennas, &nothing);
    channels[0] = &sample;

    // A tag may place the marker a little later than the transmitter does, and so report it after
    // the newest sample. The carrier is steady by then, so that sample stands for the next ones.
    d_detector.reset();
    const size_t size = d_ring.size();
    for (size_t pushed = 1; pushed <= size + d_format.chip_samples(); ++pushed) {
        sample = recorded(size + 1 - std::min(pushed, size));
        if (auto found = d_detector.push(channels, 0)) {
            found->age_samples = found->age_samples + size - pushed;
            return carrier_power_w(*found) >= d_sensitivity_w ? found : std::nullopt;
        }
    }
    return std::nullopt;
}

FieldBits EnvelopeDetector::read_field(const MarkerDetector::Found& found) const
{
    // The comparator's threshold is half the amplitude of the marker's carrier.
    const double threshold_w = carrier_power_w(found) / 4;
    FieldBits bits;
    for (size_t period = marker_periods; bits.size() < max_field_bits; period += 2) {
        const bool first = power_w(found, period) > threshold_w;
        if (first == (power_w(found, period + 1) > threshold_w))
            break;
        bits.push_back(first);
    }
    return bits;
}

} // namespace gr::bscreader
