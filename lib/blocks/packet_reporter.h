// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/reports.h"
#include "framed/decoding/frame_decoder.h"
#include <gnuradio/block.h>

namespace gr::bscreader {

/// Decodes frames, and publishes them on a block's `packets`, `status` and `symbols`.
class PacketReporter {
public:
    /// Registers the three outputs with `block`.
    PacketReporter(const FrameFormat& format, gr::block& block, logger_ptr logger);

    /// Takes any stream tag. Returns the frame that it starts, if it does.
    const FrameTag* follow(const tag_t& tag);

    /// Takes samples, and decodes the frame that they complete.
    void collect(const FrameInput& input, size_t start, size_t count);

    /// Decodes a frame that has been cut short, if there is one.
    void finish_frame();

    /// Sends the messages of all frames so far. Sent together, they wake each listener once.
    void publish();

private:
    void post(const pmt::pmt_t& port, pmt::pmt_t message);
    void post_reception(size_t stream, const Reception& reception, bool tracked);
    void post_packet(Fields meta, const Reception::Received& received, cf32 gain);

    const LinkSettings d_link;
    const size_t d_sounding_start;
    gr::block& d_block;
    const logger_ptr d_logger;
    FrameDecoder d_decoder;
    std::optional<FrameTag> d_frame;
    FramePlan d_default_plan; // stream k is tag k in the line mode
    FrameStatus d_status;
    Fields d_frame_fields;
    std::vector<std::pair<const pmt::pmt_t&, pmt::pmt_t>> d_outbox; // ports and messages
};

} // namespace gr::bscreader
