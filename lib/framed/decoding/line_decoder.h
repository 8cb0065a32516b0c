// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "framed/decoding/reception.h"
#include "line_code/reply_decoder.h"
#include <gnuradio/bscreader/frame_format.h>

namespace gr::bscreader {

/// Decodes one tag's FM0 or Miller packets in a frame.
class LineDecoder {
public:
    explicit LineDecoder(const FrameFormat& format);

    /// `samples` start at the frame's marker. The result lasts until the next call. If `waveform`
    /// is given, what was decoded is added to it at unit gain.
    Reception& decode(const std::vector<cf32>& samples, size_t tag, std::vector<cf32>* waveform);

private:
    void remodulate(const Reply& reply, std::vector<cf32>& waveform) const;

    const FrameFormat d_format;
    ReplyDecoder d_decoder;
    Reception d_reception;
    Packet d_other;
};

} // namespace gr::bscreader
