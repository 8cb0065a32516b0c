// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/frame_tag.h"
#include "blocks/pending.h"
#include "framed/sounding/frame_clock.h"
#include <gnuradio/tags.h>

namespace gr::bscreader {

/// Finds the frames in received samples, and joins each with what was transmitted in it.
class FrameFinder {
public:
    FrameFinder(const FrameFormat& format, std::optional<int64_t> delay_samples);

    /// Takes the precoder's `frames` message.
    void expect(const pmt::pmt_t& message);

    /// Takes any stream tag, and returns how many samples were lost just before it.
    uint64_t follow_radio_time(const tag_t& tag);

    /// Calls on_frame(place, tag) where a sounding starts, and on_run(start, count) for the samples
    /// between, in stream order.
    template <typename OnRun, typename OnFrame>
    void listen(const cf32* const* in, size_t start, size_t count, OnRun on_run, OnFrame on_frame)
    {
        for (const size_t end = start + count; start < end;) {
            if (const auto tick = d_clock.take_tick())
                on_frame(start, tag_of(*tick));
            const size_t run = d_clock.advance(in, start, end - start);
            on_run(start, run);
            start += run;
        }
    }

private:
    struct Origin {
        int64_t whole_s;
        double fraction_s;
    };
    const FrameTag& tag_of(const FrameClock::Tick& tick);

    const double d_sample_rate_hz;
    FrameClock d_clock;
    Pending<FrameTag> d_transmitted;
    FrameTag d_tag;
    std::optional<Origin> d_origin;
};

} // namespace gr::bscreader
