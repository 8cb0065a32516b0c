// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/script_source.h"
#include "blocks/pending.h"
#include "blocks/shell.h"

namespace gr::bscreader {
namespace {

struct ScriptedFrame {
    struct Step {
        size_t sample;
        pmt::pmt_t key, value;
    };

    /// Throws std::invalid_argument unless the envelope has that many samples.
    ScriptedFrame(const pmt::pmt_t& fields, size_t samples, uint64_t design) : version(design)
    {
        const double* values = real_field(fields, BSCREADER_KEY("envelope"), samples);
        envelope.assign(values, values + samples);
        const pmt::pmt_t list = field(fields, BSCREADER_KEY("steps"));
        for (size_t i = 0; i < pmt::length(list); ++i) {
            const pmt::pmt_t step = pmt::vector_ref(list, i);
            const pmt::pmt_t key = pmt::dict_has_key(step, BSCREADER_KEY("beam"))
                                       ? BSCREADER_KEY("beam")
                                       : BSCREADER_KEY("sounding_beam");
            steps.push_back({count_field(step, BSCREADER_KEY("sample")), key, field(step, key)});
        }
    }

    uint64_t version;
    std::vector<float> envelope;
    std::vector<Step> steps;
};

class ScriptSource : public Shell {
public:
    ScriptSource(const pmt::pmt_t& first_frame, size_t edge_samples, bool lockstep)
        : sync_block("script_source", complex_ports(0), complex_ports(1)),
          d_frame_samples(pmt::length(field(first_frame, BSCREADER_KEY("envelope")))),
          d_edge_samples(edge_samples), d_current(first_frame, d_frame_samples, 0),
          d_undecided(lockstep ? 0 : UINT64_MAX)
    {
        add_input(BSCREADER_KEY("until"), [](const pmt::pmt_t&) {});
        add_input(BSCREADER_KEY("pace"), [this](const pmt::pmt_t& message) {
            // Version 0 is where every reader starts. A restarted controller must not undo its
            // design.
            if (const uint64_t version = count_field(message, BSCREADER_KEY("version")))
                d_pending.add(count_field(message, BSCREADER_KEY("frame")),
                              {message, d_frame_samples, version});
            d_undecided = std::max(d_undecided, count_field(message, BSCREADER_KEY("next_frame")));
        });
    }

    int work(int count, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        handle_waiting_messages();
        size_t done = 0;
        // A source that returns nothing sleeps in the scheduler until a message wakes it.
        while (done < size_t(count) && d_frame < d_undecided) {
            const uint64_t offset = nitems_written(0) + done;
            if (d_place == 0)
                begin_frame(offset);
            const size_t run = std::min(count - done, d_frame_samples - d_place);
            std::copy_n(&d_current.envelope[d_place], run, channels(outputs)[0] + done);
            for (const auto& [sample, key, value] : d_current.steps)
                if (sample >= d_place && sample < d_place + run)
                    add_item_tag(0, offset + sample - d_place, key, value);
            done += run;
            if ((d_place += run) == d_frame_samples) {
                d_place = 0;
                ++d_frame;
            }
        }
        return done;
    }

private:
    void begin_frame(uint64_t offset)
    {
        if (auto due = d_pending.take_due(d_frame))
            d_current = std::move(*due);
        add_item_tag(0, offset, BSCREADER_KEY("frame_start"),
                     Fields()
                         .add(BSCREADER_KEY("frame"), d_frame)
                         .add(BSCREADER_KEY("design"), d_current.version)
                         .add(BSCREADER_KEY("edge_samples"), uint64_t(d_edge_samples))
                         .dict());
    }

    const size_t d_frame_samples, d_edge_samples;
    Pending<ScriptedFrame> d_pending;
    ScriptedFrame d_current;
    uint64_t d_frame = 0, d_undecided;
    size_t d_place = 0;
};

} // namespace

std::shared_ptr<sync_block> make_script_source(const pmt::pmt_t& first_frame, size_t edge_samples,
                                               bool lockstep)
{
    return gnuradio::make_block_sptr<ScriptSource>(first_frame, edge_samples, lockstep);
}

} // namespace gr::bscreader
