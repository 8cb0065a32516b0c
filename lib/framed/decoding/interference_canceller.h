// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "framed/decoding/tracking_combiner.h"

namespace gr::bscreader {

/// Takes a frame's re-modulated waveforms out of every antenna's stream, one after another.
///
/// A waveform's gain at each antenna is fitted afresh in every segment, together with a drift of
/// that gain, a small timing error and the rounding of its edges by the radio's filters. Such a fit
/// also removes about 1 % of each tag that is still there, which is too much for 16-QAM. So
/// whenever one more waveform is known, the earlier ones are fitted again with it out of the way.
///
/// Model: with x the waveform, antenna n holds y = (c_0 + c_1 t) x + c_2 x' + c_3 x'' + the rest.
/// With those four shapes as the columns of X, least squares gives c = (X^H X)^-1 X^H y.
class InterferenceCanceller {
public:
    explicit InterferenceCanceller(size_t segment_samples);
    ~InterferenceCanceller();

    /// Forgets all waveforms. The next ones count from sample `first`.
    void begin_frame(size_t first);
    bool empty() const { return d_removed == 0; }

    void remove(const std::vector<cf32>& waveform, Streams& antennas);

    /// Gives a tag back what earlier fits took from it. A rough `waveform` will do.
    void restore(const std::vector<cf32>& waveform, Streams& antennas);

private:
    class Fit;
    Fit& remove_next(const std::vector<cf32>& waveform, Streams& antennas);

    const size_t d_segment_samples;
    std::vector<Fit> d_fits; // never shrinks, so that the fits keep their memory
    size_t d_first = 0, d_removed = 0;
};

} // namespace gr::bscreader
