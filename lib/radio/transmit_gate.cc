// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/shell.h"
#include "radio/duplex.h"
#include <cmath>
#include <optional>
#include <string_view>
#include <utility>

namespace gr::bscreader {
namespace {

constexpr double ramp_depth_db = 20;
// A radio needs a moment between the end of one burst and the start of the next.
constexpr double burst_gap_s = 1e-3;

const char* counter_of(const std::string& event_code)
{
    if (event_code == "underflow" || event_code == "underflow_in_packet")
        return "underflows";
    if (event_code == "seq_error" || event_code == "seq_error_in_burst")
        return "dropped_packets";
    return event_code == "time_error" ? "late_packets" : nullptr;
}

/// Input sample n always leaves at place n or not at all, so the frames keep their times.
class TransmitGate : public gr::block {
public:
    explicit TransmitGate(std::shared_ptr<Duplex> duplex)
        : block("transmit_gate", complex_ports(duplex->settings.channels),
                complex_ports(duplex->settings.channels)),
          d_duplex(std::move(duplex)), d_settings(d_duplex->settings)
    {
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(BSCREADER_KEY("until"));
        message_port_register_in(BSCREADER_KEY("events"));
        set_msg_handler(BSCREADER_KEY("events"),
                        [this](const pmt::pmt_t& event) { handle_event(event); });
    }

    // The scheduler handles a message only between calls of general_work, which may be waiting.
    void post(pmt::pmt_t port, pmt::pmt_t message) override
    {
        block::post(port, message);
        d_duplex->wake();
    }

    bool start() override
    {
        d_state = State::waiting;
        d_ramp_step = 0;
        // GNU Radio has dropped the samples that were on their way here.
        d_left_to_search = std::exchange(d_has_run, true) ? d_settings.frame_samples : 0;
        return true;
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        d_duplex->ready = true;
        const Duplex::Progress progress = d_duplex->progress();
        if (progress.closed || progress.receiver_finished)
            return d_state == State::sending ? end_burst(outputs) : finish_unless_stopping();
        const int64_t offered = *std::min_element(available.begin(), available.end());
        if (d_left_to_search > 0) {
            find_place(offered);
            return 0;
        }
        if (d_state == State::waiting && progress.open) {
            d_burst_start = first_frame_from(std::max(d_place, progress.reached));
            d_state = State::skipping;
        }
        if (d_state == State::sending && (d_fault_place || progress.reached > d_place)) {
            plan_restart(progress.reached);
            return end_burst(outputs);
        }

        if (d_state == State::skipping && d_place < d_burst_start) {
            advance(std::min(offered, d_burst_start - d_place));
            return 0;
        }
        const int64_t limit = std::max(progress.reached, d_burst_start) + d_settings.lead_samples;
        if (d_state == State::waiting || d_place >= limit) {
            if (nmsgs(BSCREADER_KEY("events")) == 0)
                d_duplex->wait_for_progress(progress);
            return 0;
        }
        const int64_t in_frame = d_place % d_settings.frame_samples;
        if (in_frame == 0 || d_state == State::skipping)
            step_ramp();
        if (d_state == State::skipping)
            begin_burst();
        const int64_t count = std::min(
            {offered, int64_t(room), limit - d_place, d_settings.frame_samples - in_frame});
        for (size_t n = 0; n < d_settings.channels; ++n)
            std::transform(channels(inputs)[n], channels(inputs)[n] + count, channels(outputs)[n],
                           [scale = d_scale](cf32 sample) { return scale * sample; });
        advance(count);
        return count;
    }

private:
    enum class State { waiting, skipping, sending };

    // After a restart, the next frame_start stream tag gives the place. If none comes within a
    // frame's length, the signal has no frames, and any place will do.
    void find_place(int64_t offered)
    {
        std::vector<tag_t> starts;
        get_tags_in_window(starts, 0, 0, offered, BSCREADER_KEY("frame_start"));
        const pmt::pmt_t frame =
            starts.empty() ? pmt::PMT_NIL
                           : pmt::dict_ref(starts[0].value, BSCREADER_KEY("frame"), pmt::PMT_NIL);
        if (pmt::is_uint64(frame)) {
            consume_each(starts[0].offset - nitems_read(0));
            d_place = pmt::to_uint64(frame) * d_settings.frame_samples;
            d_left_to_search = 0;
        } else {
            consume_each(offered);
            d_left_to_search -= offered;
        }
    }

    int64_t first_frame_from(int64_t place) const
    {
        return (place + d_settings.frame_samples - 1) / d_settings.frame_samples *
               d_settings.frame_samples;
    }

    void advance(int64_t count)
    {
        consume_each(count);
        d_place += count;
    }

    // The level moves only between frames: within one, the canceller relies on its sounding.
    void step_ramp()
    {
        const int64_t left = d_settings.ramp_frames - d_ramp_step;
        if (left < 0)
            return;
        if (d_duplex->clipped.exchange(false) && d_ramp_step > 0) {
            d_duplex->count("ramp_holds");
            return;
        }
        const double backoff_db = left ? ramp_depth_db * left / d_settings.ramp_frames : 0;
        d_duplex->backoff_db = backoff_db;
        d_scale = std::pow(10.0, -backoff_db / 20);
        ++d_ramp_step;
    }

    void begin_burst()
    {
        add_item_tag(0, nitems_written(0), BSCREADER_KEY("tx_sob"), pmt::PMT_T);
        add_item_tag(0, nitems_written(0), BSCREADER_KEY("tx_time"),
                     d_duplex->time_tag_at(d_place));
        d_state = State::sending;
        d_fault_place.reset();
        d_burst_has_underflowed = false;
    }

    int end_burst(gr_vector_void_star& outputs)
    {
        for (size_t n = 0; n < d_settings.channels; ++n)
            channels(outputs)[n][0] = 0;
        add_item_tag(0, nitems_written(0), BSCREADER_KEY("tx_eob"), pmt::PMT_T);
        d_state = State::skipping;
        return 1;
    }

    // A new burst recovers under either of UHD's underflow policies, and spares the radio a
    // backlog of samples that are already late.
    void plan_restart(int64_t reached)
    {
        const int64_t now = std::max(reached, d_fault_place.value_or(0));
        const int64_t earliest =
            std::max(now + d_settings.lead_samples / 2,
                     d_place + int64_t(std::ceil(burst_gap_s * d_settings.sample_rate_hz)));
        d_burst_start = first_frame_from(earliest + 1);
        d_duplex->count("restarts");
    }

    void handle_event(const pmt::pmt_t& message)
    {
        if (!pmt::is_pair(message) || !pmt::is_dict(pmt::cdr(message)))
            return;
        const auto get = [&](const pmt::pmt_t& key) {
            return pmt::dict_ref(pmt::cdr(message), key, pmt::PMT_NIL);
        };
        const pmt::pmt_t channel = get(BSCREADER_KEY("channel"));
        const pmt::pmt_t time = get(BSCREADER_KEY("time_spec"));
        const int64_t place =
            pmt::is_pair(time)
                ? d_duplex->place_at(pmt::to_long(pmt::car(time)) + pmt::to_double(pmt::cdr(time)))
                : d_duplex->progress().reached;
        for (auto codes = get(BSCREADER_KEY("event_code")); pmt::is_pair(codes);
             codes = pmt::cdr(codes))
            if (const char* counter = counter_of(pmt::symbol_to_string(pmt::car(codes)))) {
                d_duplex->count(counter, pmt::is_uint64(channel) ? pmt::to_uint64(channel) : 0);
                // An event from an earlier burst needs no second restart.
                if (place < d_burst_start)
                    continue;
                d_burst_has_underflowed |= std::string_view(counter) == "underflows";
                if (!has_resumed_since(place))
                    d_fault_place = place;
            }
    }

    // gr-uhd may report an event 100 ms late. After an underflow the radio drops the late packets
    // and resumes by itself, and a restart would then only cut the carrier again. If the radio is
    // still behind, a newer event follows.
    bool has_resumed_since(int64_t place) const
    {
        return d_burst_has_underflowed &&
               d_duplex->progress().reached - place > d_settings.lead_samples;
    }

    const std::shared_ptr<Duplex> d_duplex;
    const DuplexSettings d_settings;
    State d_state = State::waiting;
    int64_t d_place = 0, d_burst_start = 0, d_ramp_step = 0;
    std::optional<int64_t> d_fault_place;
    float d_scale = 0;
    bool d_has_run = false, d_burst_has_underflowed = false;
    int64_t d_left_to_search = 0;
};

} // namespace

gr::block_sptr make_transmit_gate(std::shared_ptr<Duplex> duplex)
{
    return gnuradio::make_block_sptr<TransmitGate>(std::move(duplex));
}

} // namespace gr::bscreader
