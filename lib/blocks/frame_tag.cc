// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_tag.h"
#include <algorithm>
#include <functional>

namespace gr::bscreader {
namespace {

// On the ports, tags and modes are vectors of doubles, with a negative number for none.
std::optional<size_t> number_in(const Entry& entry, double value, size_t end)
{
    if (value >= end || value != std::floor(value))
        entry.refuse("must hold whole numbers under " + std::to_string(end));
    return value < 0 ? std::nullopt : std::optional<size_t>(value);
}

void read_streams(const pmt::pmt_t& dict, FramePlan& plan)
{
    const auto entry = [&](const pmt::pmt_t& key) { return Entry{key, field(dict, key)}; };
    const Entry tags = entry(BSCREADER_KEY("stream_tags")),
                numbers = entry(BSCREADER_KEY("stream_modes"));
    const auto [tag_values, size] = tags.reals(max_streams);
    const double* mode_values = real_field(dict, numbers.key, size);
    const double* sinr = real_field(dict, BSCREADER_KEY("stream_sinr"), size);
    plan.streams.resize(size);
    for (size_t k = 0; k < size; ++k) {
        const auto tag = number_in(tags, tag_values[k], max_tags);
        if (const auto mode = number_in(numbers, mode_values[k], modes.size()); tag && mode)
            plan.streams[k] = {tag, *mode, sinr[k]};
    }
    if (pmt::is_null(field_or_nil(dict, BSCREADER_KEY("stream_iq"))))
        return;
    const double* iq = real_field(dict, BSCREADER_KEY("stream_iq"), size);
    const double* phases_rad = real_field(dict, BSCREADER_KEY("stream_phase_rad"), size);
    for (size_t k = 0; k < size; ++k) {
        plan.streams[k].iq = iq[k] != 0;
        plan.streams[k].phase_rad = phases_rad[k];
        if (plan.streams[k].iq && modes[plan.streams[k].mode].symbol_bits > 1)
            entry(BSCREADER_KEY("stream_iq"))
                .refuse("must be 0 for a mode with more than two states");
    }
}

void read_plan(const pmt::pmt_t& dict, FramePlan& plan)
{
    for_each_entry(dict, [&](const Entry& entry) {
        if (entry.key == BSCREADER_KEY("sounded_tags")) {
            const auto [values, size] = entry.reals(max_streams);
            plan.sounded_tags.resize(size);
            for (size_t slot = 0; slot < size; ++slot)
                plan.sounded_tags[slot] = number_in(entry, values[slot], max_tags);
        } else if (entry.key == BSCREADER_KEY("stream_tags")) {
            read_streams(dict, plan);
        } else if (entry.key == BSCREADER_KEY("unused_antennas")) {
            const auto [values, size] = entry.reals(max_antennas);
            for (size_t i = 0; i < size; ++i)
                if (const auto antenna = number_in(entry, values[i], max_antennas))
                    plan.unused_antennas.set(*antenna);
        } else if (entry.key == BSCREADER_KEY("cancelling_weights")) {
            ComplexField(entry, plan.cancelling_weights.capacity())
                .copy_to(plan.cancelling_weights);
        }
    });
}

pmt::pmt_t to_pmt(const FramePlan& plan)
{
    using Stream = FramePlan::Stream;
    const auto or_none = [](std::optional<size_t> tag) { return tag ? double(*tag) : -1; };
    Fields fields;
    if (!plan.sounded_tags.empty())
        fields.add_each(BSCREADER_KEY("sounded_tags"), plan.sounded_tags, or_none);
    if (!plan.streams.empty())
        fields
            .add_each(BSCREADER_KEY("stream_tags"), plan.streams,
                      [&](const Stream& s) { return or_none(s.tag); })
            .add_each(BSCREADER_KEY("stream_modes"), plan.streams,
                      [](const Stream& s) { return s.tag ? double(s.mode) : -1; })
            .add_each(BSCREADER_KEY("stream_sinr"), plan.streams,
                      [](const Stream& s) { return s.tag ? s.sinr_predicted : -1; });
    if (std::any_of(plan.streams.begin(), plan.streams.end(), std::mem_fn(&Stream::iq)))
        fields.add_each(BSCREADER_KEY("stream_iq"), plan.streams, std::mem_fn(&Stream::iq))
            .add_each(BSCREADER_KEY("stream_phase_rad"), plan.streams,
                      std::mem_fn(&Stream::phase_rad));
    if (plan.unused_antennas.any()) {
        boost::container::static_vector<double, max_antennas> antennas;
        for (size_t antenna = 0; antenna < max_antennas; ++antenna)
            if (plan.unused_antennas[antenna])
                antennas.push_back(antenna);
        fields.add(BSCREADER_KEY("unused_antennas"),
                   pmt::init_f64vector(antennas.size(), antennas.data()));
    }
    if (const auto& weights = plan.cancelling_weights; !weights.empty())
        fields.add(BSCREADER_KEY("cancelling_weights"),
                   pmt::init_c64vector(weights.size(), weights.data()));
    return fields.dict();
}

} // namespace

Fields FrameTag::fields() const
{
    return Fields()
        .add(BSCREADER_KEY("frame"), frame)
        .add(BSCREADER_KEY("design"), design)
        .add(BSCREADER_KEY("locked"), locked)
        .add(BSCREADER_KEY("delay_samples"), delay_samples)
        .add(BSCREADER_KEY("time_s"), time_s)
        .add(BSCREADER_KEY("beam"), pmt::init_c64vector(beam.size(), beam.data()))
        .add(BSCREADER_KEY("sounded"), sounded)
        .add(BSCREADER_KEY("sounding_scale"), sounding_scale)
        .add(BSCREADER_KEY("plan"), plan ? to_pmt(*plan) : pmt::PMT_NIL);
}

FrameTag FrameTag::from_pmt(const pmt::pmt_t& value)
{
    FrameTag tag;
    // A stream tag with no dictionary for its value still marks a frame.
    if (!pmt::is_dict(value))
        return tag;
    for_each_entry(value, [&](const Entry& entry) {
        if (entry.key == BSCREADER_KEY("frame"))
            tag.frame = entry.count();
        else if (entry.key == BSCREADER_KEY("design"))
            tag.design = entry.count();
        else if (entry.key == BSCREADER_KEY("locked"))
            tag.locked = entry.flag();
        else if (entry.key == BSCREADER_KEY("sounded"))
            tag.sounded = entry.flag();
        else if (entry.key == BSCREADER_KEY("sounding_scale"))
            tag.sounding_scale = std::clamp(entry.real(), 1e-3, 1.0);
        else if (entry.key == BSCREADER_KEY("delay_samples"))
            tag.delay_samples = entry.integer();
        else if (entry.key == BSCREADER_KEY("time_s"))
            tag.time_s = entry.real();
        else if (entry.key == BSCREADER_KEY("beam"))
            ComplexField(entry, max_antennas).copy_to(tag.beam);
        else if (entry.key == BSCREADER_KEY("plan") && !pmt::is_null(entry.value))
            read_plan(entry.value, tag.plan.emplace());
    });
    return tag;
}

} // namespace gr::bscreader
