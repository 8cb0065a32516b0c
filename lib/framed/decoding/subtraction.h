// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "framed/decoding/tracking_combiner.h"

namespace gr::bscreader {

/// Takes a frame's re-modulated waveforms out of every antenna's stream, one after another.
///
/// A waveform's gain at each antenna is fitted afresh in every segment, together with a drift of
/// that gain, a small timing error and the rounding of its edges by the radio's filters. Such a fit
/// also bites about 1 % out of each tag that is still there, which 16-QAM cannot bear. So whenever
/// one more waveform is known, the earlier ones are fitted again with it out of the way.
class Subtraction {
public:
    explicit Subtraction(size_t segment_samples);
    ~Subtraction();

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
