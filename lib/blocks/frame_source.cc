// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/pending.h"
#include "blocks/shell.h"
#include "blocks/tag_commands.h"
#include "kernels/soft_edge.h"
#include <gnuradio/bscreader/frame_source.h>

namespace gr::bscreader {
namespace {

class FrameSource : public frame_source, Shell {
public:
    FrameSource(const FrameFormat& format, bool lockstep)
        : sync_block("frame_source", complex_ports(0), complex_ports(1)), d_format(format),
          d_frame_samples(format.frame_samples()),
          d_half_edge(format.sample_at(format.link().edge_periods / 2)), d_writer(format),
          d_undecided(lockstep ? 0 : UINT64_MAX)
    {
        for (size_t level = 0; level < format.num_levels(); level += format.levels_per_dwell())
            d_beam_steps.emplace_back(format.sample_at(format.level_start_periods(level)) -
                                          d_half_edge,
                                      pmt::from_long(format.beam_of_level(level)));
        d_beam_steps.emplace_back(format.sounding_end() - d_half_edge, pmt::from_long(-1));
        add_input(BSCREADER_KEY("until"), [](const pmt::pmt_t&) {});
        add_input(BSCREADER_KEY("pace"), [this](const pmt::pmt_t& message) {
            Design design{
                count_field(message, BSCREADER_KEY("version")),
                count_field(message, BSCREADER_KEY("next_frame")),
                Entry{BSCREADER_KEY("sounding"), field(message, BSCREADER_KEY("sounding"))}.flag()};
            if (const size_t num_tags = d_format.link().num_air_tags) {
                design.commands = read_commands(message, num_tags);
                d_writer.check(design.commands);
            }
            // Version 0 is where every reader starts. A restarted controller must not undo its
            // design.
            if (design.version > 0)
                d_pending.add(count_field(message, BSCREADER_KEY("frame")), design);
            d_undecided = std::max(d_undecided, design.next_frame);
        });
    }

    int work(int count, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        handle_waiting_messages();
        size_t done = 0;
        // A source that returns nothing sleeps in the scheduler until a message wakes it.
        while (done < size_t(count) && d_marker.frame < d_undecided) {
            if (d_place == 0)
                begin_frame(nitems_written(0) + done);
            const size_t run = std::min(count - done, d_frame_samples - d_place);
            draw(channels(outputs)[0] + done, run);
            if (d_marker.sounded)
                tag_beams(nitems_written(0) + done, run);
            done += run;
            if ((d_place += run) == d_frame_samples) {
                d_place = 0;
                ++d_marker.frame;
            }
        }
        return done;
    }

private:
    struct Design {
        uint64_t version = 0, next_frame = 0;
        bool sounding = true;
        TagCommands commands = {}; // only those that go over the air
    };

    void begin_frame(uint64_t offset)
    {
        d_design = d_pending.take_due(d_marker.frame).value_or(d_design);
        d_marker.design = d_design.version;
        // Should the controller fall silent, the soundings come back.
        d_marker.sounded = d_design.sounding || d_marker.frame >= d_design.next_frame;
        choose_keying();
        add_item_tag(0, offset, BSCREADER_KEY("frame_start"),
                     Fields()
                         .add(BSCREADER_KEY("frame"), d_marker.frame)
                         .add(BSCREADER_KEY("design"), d_marker.design)
                         .add(BSCREADER_KEY("sounded"), d_marker.sounded)
                         .add(BSCREADER_KEY("edge_samples"), uint64_t(2 * d_half_edge))
                         .dict());
    }

    void choose_keying()
    {
        const auto marker = marker_pattern(d_marker);
        d_keying.assign(marker.begin(), marker.end());
        if (d_format.command_periods())
            for (const bool bit : d_writer.write(d_marker, d_design.commands)) {
                d_keying.push_back(bit);
                d_keying.push_back(!bit);
            }
    }

    void draw(cf32* out, size_t count) const
    {
        std::fill_n(out, count, cf32(1));
        for (size_t period = 0; period < d_keying.size(); ++period) {
            const size_t end = std::min(d_format.sample_at(period + 1), d_place + count);
            for (size_t t = std::max(d_format.sample_at(period), d_place); t < end; ++t)
                out[t - d_place] = d_keying[period];
        }
        for (size_t period = 0; period <= d_keying.size(); ++period) {
            const bool before = period == 0 || d_keying[period - 1];
            if (before != (period == d_keying.size() || d_keying[period]))
                soften(d_format.sample_at(period), !before, out, count);
        }
        // Every marker begins by turning the carrier off, so the next one's first edge is known.
        soften(d_frame_samples, false, out, count);
    }

    /// Adds the difference between a soft edge and the hard one that is drawn at `edge`.
    void soften(size_t edge, bool rising, cf32* out, size_t count) const
    {
        const size_t end = std::min(edge + d_half_edge, d_place + count);
        for (size_t t = std::max(edge - std::min(edge, d_half_edge), d_place); t < end; ++t) {
            const float difference =
                soft_edge(t + d_half_edge - edge, 2 * d_half_edge) - (t >= edge);
            out[t - d_place] += rising ? difference : -difference;
        }
    }

    void tag_beams(uint64_t offset, size_t count)
    {
        for (const auto& [place, beam] : d_beam_steps)
            if (place >= d_place && place < d_place + count)
                add_item_tag(0, offset + place - d_place, BSCREADER_KEY("sounding_beam"), beam);
    }

    const FrameFormat d_format;
    const size_t d_frame_samples, d_half_edge;
    std::vector<std::pair<size_t, pmt::pmt_t>> d_beam_steps;
    Pending<Design> d_pending;
    Design d_design;
    Marker d_marker;
    CommandWriter d_writer;
    // The carrier in each period of the marker and the command field.
    boost::container::static_vector<bool, marker_periods + 2 * max_field_bits> d_keying;
    uint64_t d_undecided;
    size_t d_place = 0;
};

} // namespace

frame_source::sptr frame_source::make(const FrameFormat& format, bool lockstep)
{
    return gnuradio::make_block_sptr<FrameSource>(format, lockstep);
}

} // namespace gr::bscreader
