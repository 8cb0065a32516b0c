// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/bscreader/api.h>
#include <gnuradio/sync_block.h>

namespace gr::bscreader {

/// Turns N antenna streams y into M tag streams G^H y. Weights change between two samples, at a
/// `frame` tag, to those of the design that the tag names.
///
/// Message input `design`: weights and their versions.
class BSCREADER_API combiner : virtual public gr::sync_block {
public:
    using sptr = std::shared_ptr<combiner>;

    /// Both counts run from 1 to 32. Output k starts out as input k, or as zero if there is none.
    static sptr make(size_t num_antennas, size_t num_tags);

    /// Uses G, N by M and row by row, from the next frame on; at once if there are no frames.
    virtual void set_weights(const std::vector<gr_complex>& weights) = 0;
    /// The weights in use, or those that set_weights() was last given if they are still to start.
    virtual std::vector<gr_complex> weights() const = 0;
};

} // namespace gr::bscreader
