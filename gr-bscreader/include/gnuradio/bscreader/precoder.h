// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/bscreader/api.h>
#include <gnuradio/sync_block.h>

namespace gr::bscreader {

/// Spreads the carrier over N antennas. The beam starts to change on the very sample that the frame
/// source has tagged, takes as long as the edges of its marker, and no output exceeds full scale.
///
/// Message input `design`: beams and their versions. Output `frames`: what each frame really used.
class BSCREADER_API precoder : virtual public gr::sync_block {
public:
    using sptr = std::shared_ptr<precoder>;

    /// `amplitude`, above 0 and at most 1, scales a beam of unit norm.
    static sptr make(size_t num_antennas, double amplitude = 0.7);

    /// Uses `beam`, of norm at most 1, from the next frame on; at once if there are no frames.
    virtual void set_beam(const std::vector<gr_complex>& beam) = 0;
    /// Takes effect as set_beam() does.
    virtual void set_amplitude(double amplitude) = 0;
};

} // namespace gr::bscreader
