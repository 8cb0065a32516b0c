// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/protocol.h"
#include "kernels/types.h"

// What a receiver hears of the tags. Times are in samples.
namespace gr::bscreader::gen2 {

struct Reply {
    double start, stop; ///< with any pilot, and the dummy bit
    Bits bits;
    Content content;
    LineFormat format; ///< as measured
    bool has_pilot;
    double snr; ///< Eb/N0 after combining, with interference counted as noise
    /// Per channel, at the reply's start. A gain is half the step between the tag's two states.
    std::vector<cf64> gains, carriers;
    /// The first channel that shows the tag clearly. The best one would change from read to read.
    size_t channel;
    size_t tags_in_slot = 1;
    bool is_overlapped = false; ///< by the next command
};

enum class MissReason {
    cut_off,     ///< the recording, the carrier or the tag stopped before the reply's end
    too_weak,    ///< a bit may be wrong
    collided,    ///< replies came at once, and could not all be separated
    overlapped,  ///< the next command hid too much of it
    no_preamble, ///< something switched, but did not start as a reply does
};

/// Replies that were heard and left out.
struct Miss {
    double start, stop;
    MissReason reason;
    size_t num_tags = 1; ///< about how many answered at once, those that were read included
    size_t num_left_out = 1;
};

} // namespace gr::bscreader::gen2
