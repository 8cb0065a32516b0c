// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/shell.h"
#include "kernels/overload.h"
#include "radio/duplex.h"
#include <cmath>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

namespace gr::bscreader {
namespace {

class ReceiveWatch : public Shell {
public:
    explicit ReceiveWatch(std::shared_ptr<Duplex> duplex)
        : sync_block("receive_watch", complex_ports(duplex->settings.channels), complex_ports(0)),
          d_duplex(std::move(duplex))
    {
    }

    bool start() override
    {
        d_place = 0;
        if (d_duplex->has_origin())
            tag_origin();
        return true;
    }

    bool stop() override
    {
        d_duplex->set_receiver_finished();
        return true;
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        if (d_duplex->progress().closed)
            return finish_unless_stopping();
        walk(
            count, [&](size_t, size_t run) { d_place += run; },
            [&](const tag_t& tag) {
                if (tag.key == BSCREADER_KEY("rx_time") && pmt::is_tuple(tag.value))
                    follow_radio_time(tag.value);
            });
        if (d_duplex->backoff_db > 0 && clips(inputs, count))
            d_duplex->clipped = true;
        d_duplex->set_received(d_place);
        return count;
    }

private:
    // An earlier run may have ended before the reader saw the first rx_time, from which frames
    // count, so each restart repeats that time. A usrp_source cannot be asked to add a stream tag,
    // and a block after it would copy every sample. So the stream tag goes straight into its
    // buffer.
    void tag_origin()
    {
        tag_t tag;
        tag.offset = nitems_read(0);
        tag.key = BSCREADER_KEY("rx_origin");
        tag.value = d_duplex->time_tag_at(0);
        detail()->input(0)->buffer()->add_item_tag(tag);
    }

    // gr-uhd's own overflow message is rate-limited, and does not say how much was lost.
    void follow_radio_time(const pmt::pmt_t& time)
    {
        const int64_t place = d_duplex->place_at(pmt::to_uint64(pmt::tuple_ref(time, 0)) +
                                                 pmt::to_double(pmt::tuple_ref(time, 1)));
        // A radio's filters may stamp the first sample a little off the start time.
        if (d_place > 0 && place > d_place + 1) {
            d_duplex->count("overflows");
            d_duplex->count("lost_samples", 0, place - d_place);
        }
        d_place = place;
    }

    static bool clips(const gr_vector_const_void_star& inputs, size_t count)
    {
        return std::any_of(inputs.begin(), inputs.end(), [&](const void* samples) {
            const cf32* first = static_cast<const cf32*>(samples);
            return std::any_of(first, first + count, [](cf32 sample) {
                return std::norm(sample) >= overload_magnitude * overload_magnitude;
            });
        });
    }

    const std::shared_ptr<Duplex> d_duplex;
    int64_t d_place = 0;
};

} // namespace

gr::block_sptr make_receive_watch(std::shared_ptr<Duplex> duplex)
{
    return gnuradio::make_block_sptr<ReceiveWatch>(std::move(duplex));
}

} // namespace gr::bscreader
