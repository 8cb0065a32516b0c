// SPDX-License-Identifier: GPL-3.0-or-later
#include "framed/sounding/frame_clock.h"
#include <algorithm>
#include <cstdlib>

namespace gr::bscreader {

FrameClock::FrameClock(const FrameFormat& format, std::optional<int64_t> known_delay_samples)
    : d_frame_samples(format.frame_samples()), d_sounding_start(format.sounding_start()),
      d_listen_samples(d_sounding_start + format.sample_at(2)),
      d_delay_known(known_delay_samples.has_value()), d_detector(format),
      d_delay(known_delay_samples.value_or(0))
{
}

int64_t FrameClock::next_sounding() const
{
    return int64_t(d_next_frame) * d_frame_samples + d_delay + d_sounding_start;
}

size_t FrameClock::advance(const cf32* const* channels, size_t start, size_t count)
{
    size_t taken = 0;
    while (taken < count && d_now < next_sounding()) {
        const int64_t listen_from =
            d_delay_known ? next_sounding() : next_sounding() - d_listen_samples;
        if (d_now < listen_from && (d_delay_known || !d_searching)) {
            const size_t run = std::min<int64_t>(count - taken, listen_from - d_now);
            taken += run;
            d_now += run;
            if (d_now == listen_from)
                d_detector.reset();
            continue;
        }
        ++d_now;
        if (const auto found = d_detector.push(channels, start + taken++))
            on_marker(*found);
    }
    return taken;
}

void FrameClock::on_marker(const MarkerDetector::Found& found)
{
    const uint64_t frame = unwrap_frame(found.marker.frame, d_next_frame);
    const int64_t delay = d_now - int64_t(found.age_samples) - int64_t(frame) * d_frame_samples;
    // One marker can be heard a sample off, so a delay is kept only once two in a row agree. From
    // then on, a delay near half a sample must not make the frame hop to and fro.
    if (!d_delay_confirmed || std::abs(delay - d_delay) > 1) {
        d_delay_confirmed = delay == d_last_heard_delay;
        d_delay = delay;
    }
    d_last_heard_delay = delay;
    d_next_frame = std::max(d_next_frame, frame);
    d_heard = frame == d_next_frame;
}

std::optional<FrameClock::Tick> FrameClock::take_tick()
{
    if (d_now < next_sounding())
        return std::nullopt;
    const Tick tick{d_next_frame++, d_heard || d_delay_known, d_delay};
    d_searching = !d_heard;
    d_heard = false;
    return tick;
}

void FrameClock::skip(int64_t lost_samples)
{
    d_now += lost_samples;
    if (d_now > next_sounding())
        d_next_frame += (d_now - next_sounding() + d_frame_samples - 1) / d_frame_samples;
    d_detector.reset();
    d_heard = false;
}

} // namespace gr::bscreader
