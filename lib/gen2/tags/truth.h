// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/types.h"
#include <cstdint>
#include <vector>

// What the simulated tags really are and did. It is for scoring, and never reaches the reader.
namespace gr::bscreader::gen2 {

/// A reply that a tag began. Times are at the tags, since the simulation began.
struct SentReply {
    enum Kind { rn16, epc, handle, words, written, error };
    size_t tag;
    Kind kind;
    uint16_t number;       ///< the RN16 or handle that it sent, or was addressed by
    double start_s, end_s; ///< as planned; a tag that loses power stops sooner
};

struct TagCounts {
    uint64_t rn16s = 0, epcs = 0, writes = 0, power_ups = 0;
    /// ACKs with this tag's RN16. One is late if it began more than 20 link periods after the
    /// reply. A late one is also missed if the tag had given up by then.
    uint64_t acks = 0, late_acks = 0, missed_acks = 0;
};

struct TagTruth {
    /// Every EPC that it has had, the present one last. A Write of each word makes another.
    std::vector<std::vector<uint16_t>> epcs;
    std::vector<uint16_t> tid, user;
    /// For each antenna, now: from transmit sample to the tag's field in square roots of watts, and
    /// from there to receive sample.
    std::vector<cf64> forward, backward;
    /// Half the step between its two reflection coefficients, at the power that now reaches it.
    cf64 reflection;
    double incident_w, wake_w;
    /// The most that its best beam could have given it, at any time when the carrier was on.
    double best_beam_w;
    bool powered;
    TagCounts counts;

    /// Whether its best beam gives it 3 dB more than it needs.
    bool reachable() const { return best_beam_w >= wake_w * 1.9952623149688795; }
};

} // namespace gr::bscreader::gen2
