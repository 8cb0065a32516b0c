// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/types.h"
#include <cstdint>
#include <optional>
#include <vector>

namespace gr::bscreader {

struct SentPacket {
    size_t tag;
    uint64_t sequence;
    std::vector<uint8_t> payload;
};

/// A protocol's simulated tags, as the air sees them. They stop at the start of each frame, so that
/// a simulation in lockstep can wait there for their commands.
class Tags {
public:
    virtual ~Tags() = default;

    /// Replaces the field that reaches tag k, in `fields[k]`, with the field that it reflects.
    /// `transmitted` holds the same samples at each antenna. Returns how many samples were done,
    /// which is fewer than `count` only if a frame is then waiting.
    virtual size_t reflect(const cf32* const* transmitted, cf32* const* fields, size_t count) = 0;

    /// The frame whose start the tags have just detected. It waits for begin_frame().
    virtual std::optional<uint64_t> waiting_frame() const = 0;

    /// Starts the waiting frame, and returns the packets that the tags will send in it.
    virtual std::vector<SentPacket> begin_frame() = 0;

    /// Abandons the current frame after a break in the carrier, and counts frames as if there had
    /// been none. `now_samples` is the time since the simulation began.
    virtual void resynchronise(uint64_t now_samples) = 0;
};

} // namespace gr::bscreader
