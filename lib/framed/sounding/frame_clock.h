// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "framed/format/marker.h"

namespace gr::bscreader {

/// Keeps the receiver's place in the frames. It listens for the marker where it expects one,
/// searches everywhere after a miss, and meanwhile counts frames by the clock.
class FrameClock {
public:
    struct Tick {
        uint64_t frame;
        bool locked;           ///< the marker was heard, or the delay is known
        int64_t delay_samples; ///< from transmitter to receiver
    };

    FrameClock(const FrameFormat& format, std::optional<int64_t> known_delay_samples);

    /// Takes samples from `start` on, up to `count` or the start of a sounding, and returns how
    /// many it took.
    size_t advance(const cf32* const* channels, size_t start, size_t count);

    /// Set, once, when the next sample starts a sounding. Frame numbers only rise.
    std::optional<Tick> take_tick();

    /// Samples since the start, the lost ones included.
    int64_t now() const { return d_now; }

    /// Accounts for samples that never arrived.
    void skip(int64_t lost_samples);

private:
    int64_t next_sounding() const;
    void on_marker(const MarkerDetector::Found& found);

    const int64_t d_frame_samples, d_sounding_start, d_listen_samples;
    const bool d_delay_known;
    MarkerDetector d_detector;
    int64_t d_now = 0, d_delay;
    uint64_t d_next_frame = 0;
    std::optional<int64_t> d_last_heard_delay;
    bool d_heard = false, d_searching = true, d_delay_confirmed = false;
};

} // namespace gr::bscreader
