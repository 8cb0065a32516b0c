// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/packet_reporter.h"
#include "blocks/shell.h"
#include <gnuradio/bscreader/decoder.h>

namespace gr::bscreader {
namespace {

class Decoder : public decoder, Shell {
public:
    explicit Decoder(const FrameFormat& format)
        : sync_block("decoder",
                     io_signature::make(format.link().num_slots,
                                        format.link().num_slots + format.link().num_antennas,
                                        sizeof(cf32)),
                     complex_ports(0)),
          d_link(format.link()), d_reporter(format, *this, d_logger)
    {
    }

    bool check_topology(int inputs, int) override
    {
        const size_t antennas = inputs - d_link.num_slots;
        return antennas == 0 || antennas == d_link.num_antennas;
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        FrameInput input;
        input.streams = channels(inputs);
        if (inputs.size() > d_link.num_slots)
            input.antennas = input.streams + d_link.num_slots;
        walk(
            count, [&](size_t start, size_t run) { d_reporter.collect(input, start, run); },
            [&](const tag_t& tag) { d_reporter.follow(tag); });
        d_reporter.publish();
        return count;
    }

private:
    const LinkSettings d_link;
    PacketReporter d_reporter;
};

} // namespace

decoder::sptr decoder::make(const FrameFormat& format)
{
    return gnuradio::make_block_sptr<Decoder>(format);
}

} // namespace gr::bscreader
