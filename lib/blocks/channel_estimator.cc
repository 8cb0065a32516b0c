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
          d_reporter(format, [this](const SoundingReport& report) {
              message_port_pub(BSCREADER_KEY("csi"), to_pmt(report));
          })
    {
        d_leakage.leakage.resize(format.link().num_antennas * format.link().num_antennas);
        message_port_register_out(BSCREADER_KEY("csi"));
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        walk(
            count,
            [&](size_t start, size_t run) {
                // The canceller's stream tag is on the sample after the sounding, so wait for that
                // one.
                if (d_reporter.collect(channels(inputs), start, run))
                    d_reporter.finish();
            },
            [&](const tag_t& tag) { follow(tag); });
        return count;
    }

private:
    void follow(const tag_t& tag)
    {
        if (tag.key == BSCREADER_KEY("leakage")) {
            read_leakage(tag.value, d_leakage);
            d_reporter.add_leakage(d_leakage);
        } else if (tag.key == BSCREADER_KEY("gap")) {
            d_reporter.finish();
        } else if (tag.key == BSCREADER_KEY("frame")) {
            d_reporter.begin_frame(FrameTag::from_pmt(tag.value));
        }
    }

    SoundingReporter d_reporter;
    LeakageEstimate d_leakage;
};

} // namespace

channel_estimator::sptr channel_estimator::make(const FrameFormat& format)
{
    return gnuradio::make_block_sptr<ChannelEstimator>(format);
}

} // namespace gr::bscreader
