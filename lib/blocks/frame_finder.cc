// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_finder.h"
#include <cmath>

namespace gr::bscreader {

FrameFinder::FrameFinder(const FrameFormat& format, std::optional<int64_t> delay_samples)
    : d_sample_rate_hz(format.link().sample_rate_hz), d_clock(format, delay_samples)
{
}

void FrameFinder::expect(const pmt::pmt_t& message)
{
    d_transmitted.add(count_field(message, BSCREADER_KEY("frame")), FrameTag::from_pmt(message));
}

const FrameTag& FrameFinder::tag_of(const FrameClock::Tick& tick)
{
    if (auto sent = d_transmitted.take_due(tick.frame))
        d_tag = std::move(*sent);
    d_tag.frame = tick.frame;
    d_tag.locked = tick.locked;
    d_tag.delay_samples = tick.delay_samples;
    d_tag.time_s = d_clock.now() / d_sample_rate_hz;
    if (d_origin)
        d_tag.time_s += d_origin->whole_s + d_origin->fraction_s;
    return d_tag;
}

// An overflow drops samples without padding; only the next rx_time tells how many.
uint64_t FrameFinder::follow_radio_time(const tag_t& tag)
{
    // After a restart, rx_origin precedes rx_time. It sets the origin if there is none yet, and
    // otherwise names a time in the past, which changes nothing.
    const bool is_time =
        tag.key == BSCREADER_KEY("rx_time") || tag.key == BSCREADER_KEY("rx_origin");
    if (!is_time || !pmt::is_tuple(tag.value))
        return 0;
    const int64_t whole_s = pmt::to_uint64(pmt::tuple_ref(tag.value, 0));
    const double fraction_s = pmt::to_double(pmt::tuple_ref(tag.value, 1));
    if (!d_origin)
        d_origin = Origin{whole_s, fraction_s - d_clock.now() / d_sample_rate_hz};
    const double elapsed_s = (whole_s - d_origin->whole_s) + (fraction_s - d_origin->fraction_s);
    const int64_t lost = std::llround(elapsed_s * d_sample_rate_hz) - d_clock.now();
    if (lost <= 0)
        return 0;
    d_clock.skip(lost);
    return lost;
}

} // namespace gr::bscreader
