// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/combiner_weights.h"
#include "blocks/fused.h"
#include "blocks/packet_reporter.h"
#include "blocks/shell.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::bscreader {
namespace {

class DataReceiver : public Shell {
public:
    explicit DataReceiver(const FrameFormat& format)
        : sync_block("data_receiver", complex_ports(format.link().num_antennas), complex_ports(0)),
          d_frame_samples(FrameDecoder::samples_needed(format)),
          d_weights(format.link().num_antennas, format.link().num_slots),
          d_reporter(format, *this, d_logger)
    {
        add_input(BSCREADER_KEY("design"),
                  [this](const pmt::pmt_t& message) { d_weights.expect(message); });
    }

    bool start() override
    {
        d_left_waiting = 0;
        return true;
    }

    void forecast(int count, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), std::max(count, d_left_waiting + 1));
    }

    int work(int offered, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        handle_waiting_messages();
        const int count = samples_to_take(offered);
        d_left_waiting = offered - count;
        FrameInput input;
        input.antennas = channels(inputs);
        input.weights = d_weights.current.data();
        walk(
            count, [&](size_t start, size_t run) { d_reporter.collect(input, start, run); },
            [&](const tag_t& tag) {
                if (const FrameTag* frame = d_reporter.follow(tag))
                    d_weights.switch_to(frame->design);
            });
        if (count < offered)
            d_reporter.finish_frame();
        d_reporter.publish();
        return count;
    }

private:
    // A frame that comes in one piece need not be copied, so its beginning is left in the buffer.
    int samples_to_take(int offered)
    {
        const bool more_can_come =
            offered > d_left_waiting &&
            2 * d_frame_samples < size_t(detail()->input(0)->max_possible_items_available());
        const std::vector<tag_t>& tags = tags_of_next(offered);
        if (!more_can_come || tags.empty() || tags.back().key != BSCREADER_KEY("frame"))
            return offered;
        const size_t start = tags.back().offset - nitems_read(0);
        return start + d_frame_samples > size_t(offered) ? start : offered;
    }

    const size_t d_frame_samples;
    CombinerWeights d_weights;
    PacketReporter d_reporter;
    int d_left_waiting = 0;
};

} // namespace

std::shared_ptr<sync_block> make_data_receiver(const FrameFormat& format)
{
    return gnuradio::make_block_sptr<DataReceiver>(format);
}

} // namespace gr::bscreader
