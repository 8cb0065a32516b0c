// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/beams.h"
#include "framed/decoding/burst_decoder.h"
#include "framed/decoding/interference_canceller.h"
#include "framed/decoding/line_decoder.h"
#include "framed/format/frame_plan.h"
#include <functional>

namespace gr::bscreader {

/// Samples for a FrameDecoder: the combined streams, or else the antennas and their weights.
struct FrameInput {
    const cf32* const* streams = nullptr;
    const cf32* const* antennas = nullptr;
    const cf32* weights = nullptr; ///< G, N by M and row by row
};

/// Gathers a frame of combined streams, and of the antennas too if it is given them, and decodes
/// every tag in it.
class FrameDecoder {
public:
    /// `tracked` says that the tag was combined by its own decided symbols, not by the design.
    using OnReception = std::function<void(size_t stream, const Reception&, bool tracked)>;

    explicit FrameDecoder(const FrameFormat& format);

    /// How many samples after begin_frame() make a frame complete.
    static size_t samples_needed(const FrameFormat& format);

    /// The next sample is the frame's sounding_start(). Places count from the marker.
    void begin_frame(bool sounded);

    /// Takes samples from `start` on, up to `count` or the end of the data. If they complete the
    /// frame, the antennas' samples must stay in place until decode() has returned.
    void collect(const FrameInput& input, size_t start, size_t count);
    bool complete() const { return d_now == d_end; }

    /// Decodes what has been collected; any rest of the frame counts as silence.
    void decode(const FramePlan& plan, const OnReception& on_reception);

private:
    Streams& antennas();
    void combine_again(const FramePlan& plan, size_t stream);
    void restore(const FramePlan& plan, size_t stream);
    void decode_burst(const FramePlan& plan, size_t stream, bool cancel,
                      const OnReception& on_reception);

    const FrameFormat d_format;
    const size_t d_end;
    Streams d_streams, d_antennas;
    std::vector<cf32> d_waveform;
    LineDecoder d_line;
    CombinedStream d_combined;
    TrackingCombiner d_tracking;
    BurstDecoder d_as_designed, d_as_tracked;
    InterferenceCanceller d_interference;
    cf32 d_weights[max_antennas];
    size_t d_first = 0, d_now = 0;
    // The antennas' last samples, which are copied only if tracking or cancellation needs them.
    const cf32* d_borrowed[max_antennas];
    size_t d_borrowed_samples = 0;
    bool d_has_antennas = false, d_sounded = true;
};

} // namespace gr::bscreader
