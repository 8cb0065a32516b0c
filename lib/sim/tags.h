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

class Propagation;

/// A protocol's simulated tags, as the air sees them. Those that take commands by wire stop at the
/// start of each frame, so that a simulation in lockstep can wait there for them.
class Tags {
public:
    virtual ~Tags() = default;

    /// Works out what reaches each antenna, with the leakage, from what the antennas radiate. The
    /// samples start at `place` in the world's step, and end within it. Returns how many were done,
    /// which is fewer than `count` only if a frame is then waiting.
    virtual size_t scatter(Propagation& paths, const cf32* const* transmitted,
                           cf32* const* received, size_t place, size_t count) = 0;

    /// The frame whose start the tags have just detected. It waits for begin_frame().
    virtual std::optional<uint64_t> waiting_frame() const { return std::nullopt; }

    /// Starts the waiting frame, and returns the packets that the tags will send in it.
    virtual std::vector<SentPacket> begin_frame() { return {}; }

    /// Abandons the current frame after a break in the carrier, and counts frames as if there had
    /// been none. `now_samples` is the time since the simulation began.
    virtual void resynchronise(uint64_t now_samples) = 0;
};

} // namespace gr::bscreader
