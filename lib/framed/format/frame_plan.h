// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "framed/format/modes.h"
#include "kernels/limits.h"
#include "kernels/types.h"
#include <bitset>
#include <boost/container/static_vector.hpp>
#include <optional>

namespace gr::bscreader {

/// What a design says of one frame: who is sounded, and who sends on which stream.
struct FramePlan {
    struct Stream {
        std::optional<size_t> tag; ///< none for an unused stream
        size_t mode = line_mode;
        double sinr_predicted = 0;
        /// I/Q combining: the tag is in the real part of the stream, and the rest is to be ignored.
        bool iq = false;
        double phase_rad = 0; ///< of the tag's round trip, which a real part alone does not show
    };

    /// By sounding slot; none for an empty one.
    boost::container::static_vector<std::optional<size_t>, max_streams> sounded_tags;
    boost::container::static_vector<Stream, max_streams> streams;
    /// Those that the design leaves out, and that the decoder therefore must not use either.
    std::bitset<max_antennas> unused_antennas;
    /// Stream by stream, N weights that assume all earlier streams cancelled. Empty for none.
    boost::container::static_vector<cf64, max_streams * max_antennas> cancelling_weights;
};

} // namespace gr::bscreader
