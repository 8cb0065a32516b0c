// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/combiner_weights.h"
#include "blocks/frame_tag.h"
#include "blocks/shell.h"
#include "kernels/combine.h"
#include <gnuradio/bscreader/combiner.h>
#include <mutex>

namespace gr::bscreader {
namespace {

class Combiner : public combiner, Shell {
public:
    Combiner(size_t num_antennas, size_t num_tags)
        : sync_block("combiner", complex_ports(num_antennas), complex_ports(num_tags)),
          d_num_antennas(num_antennas), d_num_tags(num_tags), d_weights(num_antennas, num_tags),
          d_shown(d_weights.current)
    {
        // The default would copy each of N inputs' tags to every output.
        set_tag_propagation_policy(TPP_DONT);
        use_long_buffers();
        add_input(BSCREADER_KEY("design"),
                  [this](const pmt::pmt_t& message) { d_weights.expect(message); });
    }

    void set_weights(const std::vector<gr_complex>& weights) override
    {
        if (weights.size() != d_num_antennas * d_num_tags ||
            !std::all_of(weights.begin(), weights.end(),
                         [](cf32 weight) { return std::isfinite(std::abs(weight)); }))
            throw std::invalid_argument("weights must be finite, " +
                                        std::to_string(d_num_antennas) + " antennas by " +
                                        std::to_string(d_num_tags) + " tags");
        const std::lock_guard lock(d_mutex);
        d_shown = weights;
        d_set_by_hand = true;
    }

    std::vector<gr_complex> weights() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_shown;
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        handle_waiting_messages();
        if (!d_framed)
            exchange_with_user();
        walk(
            count,
            [&](size_t start, size_t run) {
                const cf32* in[max_combine_channels];
                cf32* out[max_combine_channels];
                for (size_t n = 0; n < d_num_antennas; ++n)
                    in[n] = channels(inputs)[n] + start;
                for (size_t k = 0; k < d_num_tags; ++k)
                    out[k] = channels(outputs)[k] + start;
                combine(d_weights.current.data(), d_num_antennas, d_num_tags, in, out, run);
            },
            [&](const tag_t& tag) {
                for (size_t k = 0; k < d_num_tags; ++k)
                    add_item_tag(k, tag);
                if (tag.key == BSCREADER_KEY("frame"))
                    begin_frame(FrameTag::from_pmt(tag.value).design);
            });
        return count;
    }

private:
    void begin_frame(uint64_t version)
    {
        d_framed = true;
        d_weights.switch_to(version);
        exchange_with_user();
    }

    // Rather than wait for the lock, this leaves the exchange to the next time.
    void exchange_with_user()
    {
        const std::unique_lock lock(d_mutex, std::try_to_lock);
        if (!lock)
            return;
        if (std::exchange(d_set_by_hand, false))
            d_weights.current = d_shown;
        else
            d_shown = d_weights.current;
    }

    const size_t d_num_antennas, d_num_tags;
    CombinerWeights d_weights;
    bool d_framed = false;
    mutable std::mutex d_mutex;
    std::vector<cf32> d_shown;
    bool d_set_by_hand = false;
};

} // namespace

combiner::sptr combiner::make(size_t num_antennas, size_t num_tags)
{
    return gnuradio::make_block_sptr<Combiner>(
        checked_count(num_antennas, max_antennas, "num_antennas"),
        checked_count(num_tags, max_streams, "num_tags"));
}

} // namespace gr::bscreader
