// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/shell.h"
#include "blocks/sounding_reporter.h"
#include <gnuradio/bscreader/channel_estimator.h>

namespace gr::bscreader {
namespace {

class ChannelEstimator : public channel_estimator, Shell {
public:
    explicit ChannelEstimator(const FrameFormat& format)
        : sync_block("channel_estimator", complex_ports(format.link().num_antennas),
                     complex_ports(0)),
          d_reporter(format,
                     [this](const pmt::pmt_t& csi) { message_port_pub(BSCREADER_KEY("csi"), csi); })
    {
        message_port_register_out(BSCREADER_KEY("csi"));
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        walk(
            count,
            [&](size_t start, size_t run) {
                // The canceller's tag is on the sample after the sounding, so wait for that one.
                if (d_reporter.collect(channels(inputs), start, run))
                    d_reporter.finish();
            },
            [&](const tag_t& tag) { follow(tag); });
        return count;
    }

private:
    void follow(const tag_t& tag)
    {
        if (tag.key == BSCREADER_KEY("leakage") && pmt::is_dict(tag.value)) {
            d_reporter.add_cancellation(tag.value);
        } else if (tag.key == BSCREADER_KEY("gap")) {
            d_reporter.finish();
        } else if (tag.key == BSCREADER_KEY("frame")) {
            const FrameTag frame = FrameTag::from_pmt(tag.value);
            d_reporter.begin_frame(frame, frame.to_pmt());
        }
    }

    SoundingReporter d_reporter;
};

} // namespace

channel_estimator::sptr channel_estimator::make(const FrameFormat& format)
{
    return gnuradio::make_block_sptr<ChannelEstimator>(format);
}

} // namespace gr::bscreader
