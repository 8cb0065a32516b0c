// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "framed/format/modes.h"
#include "kernels/limits.h"
#include "kernels/types.h"
#include <boost/container/static_vector.hpp>
#include <optional>

namespace gr::bscreader {

/// What a design says of one frame: who is sounded, and who sends on which stream.
struct FramePlan {
    struct Stream {
        std::optional<size_t> tag; ///< none for an unused stream
        size_t mode = line_mode;
        double sinr_predicted = 0;
    };

    /// By sounding slot; none for an empty one.
    boost::container::static_vector<std::optional<size_t>, max_streams> sounded_tags;
    boost::container::static_vector<Stream, max_streams> streams;
    /// Stream by stream, N weights that assume all earlier streams cancelled. Empty for none.
    boost::container::static_vector<cf64, max_streams * max_antennas> cancelling_weights;
};

} // namespace gr::bscreader
