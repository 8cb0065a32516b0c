// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_finder.h"
#include "blocks/fused.h"
#include "blocks/shell.h"
#include "blocks/sounding_reporter.h"
#include "framed/sounding/frame_canceller.h"

namespace gr::bscreader {
namespace {

// 32 MB, which leaves room in the 64 MB of shared memory that containers often have.
constexpr size_t most_buffered_samples = 1 << 22;

class SoundingReceiver : public Shell {
public:
    SoundingReceiver(const FrameFormat& format, std::optional<int64_t> delay_samples)
        : sync_block("sounding_receiver", complex_ports(format.link().num_antennas),
                     complex_ports(format.link().num_antennas)),
          d_finder(format, delay_samples), d_canceller(format),
          d_reporter(format, [this](const SoundingReport& report) {
              message_port_pub(BSCREADER_KEY("csi"), to_pmt(report));
          })
    {
        set_tag_propagation_policy(TPP_DONT);
        // The decoder works a frame at a time, and the radio must not wait for it meanwhile.
        use_long_buffers(std::min(3 * format.frame_samples(),
                                  most_buffered_samples / format.link().num_antennas));
        message_port_register_out(BSCREADER_KEY("csi"));
        add_input(BSCREADER_KEY("frames"),
                  [this](const pmt::pmt_t& message) { d_finder.expect(message); });
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        handle_waiting_messages();
        const auto on_run = [&](size_t start, size_t run) {
            cancel(channels(inputs), channels(outputs), start, start + run);
        };
        const auto on_frame = [&](size_t place, const FrameTag& frame) {
            begin_frame(place, frame);
        };
        walk(
            count,
            [&](size_t start, size_t run) {
                d_finder.listen(channels(inputs), start, run, on_run, on_frame);
            },
            [&](const tag_t& tag) {
                if (const uint64_t lost = d_finder.follow_radio_time(tag))
                    skip(tag.offset, lost);
            });
        return count;
    }

private:
    void begin_frame(size_t place, const FrameTag& frame)
    {
        add_item_tag(0, nitems_written(0) + place, BSCREADER_KEY("frame"), frame.fields().dict());
        d_reporter.begin_frame(frame);
        d_canceller.begin_frame(frame.beam, frame.locked, frame.sounding_norm());
        report_if_ready();
    }

    void skip(uint64_t offset, uint64_t lost)
    {
        add_item_tag(0, offset, BSCREADER_KEY("gap"), pmt::from_uint64(lost));
        d_canceller.skip(lost);
        d_reporter.finish();
    }

    void cancel(const cf32* const* in, cf32* const* out, size_t place, size_t end)
    {
        while (place < end) {
            const size_t run = d_canceller.process(in, out, place, end - place);
            d_reporter.collect(out, place, run);
            report_if_ready();
            place += run;
        }
    }

    void report_if_ready()
    {
        if (const LeakageEstimate* estimate = d_canceller.take_estimate()) {
            d_reporter.add_leakage(*estimate);
            d_reporter.finish();
        }
    }

    FrameFinder d_finder;
    FrameCanceller d_canceller;
    SoundingReporter d_reporter;
};

} // namespace

std::shared_ptr<sync_block> make_sounding_receiver(const FrameFormat& format,
                                                   std::optional<int64_t> delay_samples)
{
    return gnuradio::make_block_sptr<SoundingReceiver>(format, delay_samples);
}

} // namespace gr::bscreader
