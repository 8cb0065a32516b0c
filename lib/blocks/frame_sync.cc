// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_finder.h"
#include "blocks/shell.h"
#include <gnuradio/bscreader/frame_sync.h>

namespace gr::bscreader {
namespace {

class FrameSync : public frame_sync, Shell {
public:
    FrameSync(const FrameFormat& format, std::optional<int64_t> delay_samples)
        : sync_block("frame_sync", complex_ports(format.link().num_antennas),
                     complex_ports(format.link().num_antennas)),
          d_finder(format, delay_samples)
    {
        set_tag_propagation_policy(TPP_DONT);
        use_long_buffers();
        add_input(BSCREADER_KEY("frames"),
                  [this](const pmt::pmt_t& message) { d_finder.expect(message); });
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        handle_waiting_messages();
        const auto mark = [&](size_t place, const FrameTag& frame) {
            add_item_tag(0, nitems_written(0) + place, BSCREADER_KEY("frame"),
                         frame.fields().dict());
        };
        walk(
            count,
            [&](size_t start, size_t run) {
                d_finder.listen(channels(inputs), start, run, [](size_t, size_t) {}, mark);
            },
            [&](const tag_t& tag) {
                if (const uint64_t lost = d_finder.follow_radio_time(tag))
                    add_item_tag(0, tag.offset, BSCREADER_KEY("gap"), pmt::from_uint64(lost));
            });
        for (size_t n = 0; n < inputs.size(); ++n)
            std::copy_n(channels(inputs)[n], count, channels(outputs)[n]);
        return count;
    }

private:
    FrameFinder d_finder;
};

} // namespace

frame_sync::sptr frame_sync::make(const FrameFormat& format, std::optional<int64_t> delay_samples)
{
    return gnuradio::make_block_sptr<FrameSync>(format, delay_samples);
}

} // namespace gr::bscreader
