// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/reports.h"
#include "blocks/shell.h"
#include "framed/sounding/frame_canceller.h"
#include <atomic>
#include <gnuradio/bscreader/leakage_canceller.h>

namespace gr::bscreader {
namespace {

class LeakageCancellerBlock : public leakage_canceller, Shell {
public:
    explicit LeakageCancellerBlock(const FrameFormat& format)
        : sync_block("leakage_canceller", complex_ports(format.link().num_antennas),
                     complex_ports(format.link().num_antennas)),
          d_canceller(format)
    {
        set_tag_propagation_policy(TPP_ONE_TO_ONE);
        use_long_buffers();
    }

    double depth_db() const override { return d_depth_db; }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        walk(
            count,
            [&](size_t place, size_t run) {
                for (const size_t end = place + run; place < end;) {
                    if (const LeakageEstimate* estimate = d_canceller.take_estimate())
                        attach(*estimate, nitems_written(0) + place);
                    place += d_canceller.process(channels(inputs), channels(outputs), place,
                                                 end - place);
                }
            },
            [&](const tag_t& tag) {
                if (tag.key == BSCREADER_KEY("frame")) {
                    const FrameTag frame = FrameTag::from_pmt(tag.value);
                    d_canceller.begin_frame(frame.beam, frame.locked, frame.sounding_norm());
                } else if (tag.key == BSCREADER_KEY("gap")) {
                    d_canceller.skip(Entry{tag.key, tag.value}.count());
                }
            });
        return count;
    }

private:
    void attach(const LeakageEstimate& estimate, uint64_t offset)
    {
        d_depth_db = estimate.depth_db;
        add_item_tag(0, offset, BSCREADER_KEY("leakage"), to_pmt(estimate));
    }

    FrameCanceller d_canceller;
    std::atomic<double> d_depth_db = 0;
};

} // namespace

leakage_canceller::sptr leakage_canceller::make(const FrameFormat& format)
{
    return gnuradio::make_block_sptr<LeakageCancellerBlock>(format);
}

} // namespace gr::bscreader
