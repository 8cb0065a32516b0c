// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/fields.h"
#include <algorithm>
#include <gnuradio/io_signature.h>
#include <gnuradio/sync_block.h>
#include <stdexcept>

namespace gr::bscreader {

constexpr long long_buffer_samples = 1 << 16;

inline io_signature::sptr complex_ports(size_t count)
{
    return io_signature::make(count, count, count ? sizeof(cf32) : 0);
}

inline size_t checked_count(size_t count, size_t most, const std::string& name)
{
    if (count < 1 || count > most)
        throw std::invalid_argument(name + " must be 1 to " + std::to_string(most));
    return count;
}

inline const cf32* const* channels(const gr_vector_const_void_star& items)
{
    return reinterpret_cast<const cf32* const*>(items.data());
}

inline cf32* const* channels(const gr_vector_void_star& items)
{
    return reinterpret_cast<cf32* const*>(items.data());
}

/// What the blocks share: message inputs that survive bad messages, and a walk along a stream
/// from one stream tag to the next.
class Shell : virtual public gr::sync_block {
public:
    /// Keeps the long buffers over a restart. GNU Radio stores a buffer's size as its maximum, and
    /// gives a block with any maximum the default size at the next start. This hook runs just
    /// before buffers are allocated, and clears that maximum.
    bool check_topology(int, int outputs) override
    {
        for (int port = 0; port < outputs; ++port)
            if (min_output_buffer(port) > 0 && max_output_buffer(port) >= min_output_buffer(port))
                set_max_output_buffer(port, -1);
        return true;
    }

protected:
    Shell() { d_tags.reserve(256); }

    using Handler = std::function<void(const pmt::pmt_t&)>;

    void add_input(const pmt::pmt_t& port, const Handler& handler)
    {
        d_inputs.emplace_back(port, [this, port, handler](const pmt::pmt_t& message) {
            try {
                handler(message);
            } catch (const std::exception& error) {
                d_logger->warn("refused a message on {}: {}", pmt::symbol_to_string(port),
                               error.what());
            }
        });
        message_port_register_in(port);
        set_msg_handler(port, d_inputs.back().second);
    }

    /// Waking a thread costs as much as several thousand samples, so receiving blocks hand over
    /// longer runs than the default buffers allow. The transmit side keeps those, for low delay.
    void use_long_buffers(long samples = long_buffer_samples)
    {
        for (int port = 0; port < output_signature()->max_streams(); ++port)
            set_min_output_buffer(port, std::max(samples, long_buffer_samples));
    }

    /// The scheduler may start work() between a message and the samples sent after it. Calling
    /// this first restores their order.
    void handle_waiting_messages()
    {
        for (const auto& [port, handler] : d_inputs)
            while (const pmt::pmt_t message = delete_head_nowait(port))
                handler(message);
    }

    /// The stream tags on input 0, in stream order. They last until the next call.
    const std::vector<tag_t>& tags_of_next(size_t count)
    {
        get_tags_in_window(d_tags, 0, 0, count);
        // Sorting allocates, and GNU Radio hands tags over in order without promising to.
        if (!std::is_sorted(d_tags.begin(), d_tags.end(), tag_t::offset_compare))
            std::stable_sort(d_tags.begin(), d_tags.end(), tag_t::offset_compare);
        return d_tags;
    }

    /// Calls on_run(start, count) and on_tag(tag) in stream order, for the stream tags of input 0.
    /// A stream tag for which on_tag throws std::invalid_argument is logged and passed over.
    template <typename OnRun, typename OnTag>
    void walk(size_t count, OnRun on_run, OnTag on_tag)
    {
        const uint64_t first = nitems_read(0);
        size_t done = 0;
        for (const tag_t& tag : tags_of_next(count)) {
            if (const size_t place = tag.offset - first; place > done) {
                on_run(done, place - done);
                done = place;
            }
            try {
                on_tag(tag);
            } catch (const std::invalid_argument& error) {
                d_logger->warn("refused the stream tag {}: {}", pmt::write_string(tag.key),
                               error.what());
            }
        }
        on_run(done, count - done);
    }

private:
    std::vector<std::pair<pmt::pmt_t, Handler>> d_inputs;
    std::vector<tag_t> d_tags;
};

} // namespace gr::bscreader
