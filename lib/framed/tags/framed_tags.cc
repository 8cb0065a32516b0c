// SPDX-License-Identifier: GPL-3.0-or-later
#include "framed/tags/framed_tags.h"
#include "kernels/limits.h"
#include "sim/events.h"
#include "sim/propagation.h"
#include <algorithm>
#include <stdexcept>
#include <utility>

namespace gr::bscreader {

FramedTags::FramedTags(const FrameFormat& format, const AirSettings& settings)
    : d_frame_samples(format.frame_samples()),
      d_field_samples(format.sample_at(format.command_periods())),
      d_frame_s(d_frame_samples / format.link().sample_rate_hz), d_settings(settings),
      d_fields(settings.tags.size() * step_samples), d_detector(format),
      d_place_in_frame(d_frame_samples)
{
    if (settings.tags.size() > max_tags)
        throw std::invalid_argument("the air needs 1 to " + std::to_string(max_tags) + " tags");
    if (d_field_samples && settings.tags.size() != format.link().num_air_tags)
        throw std::invalid_argument("the air needs as many tags as the frame format commands");
    for (size_t k = 0; k < settings.tags.size(); ++k) {
        d_tags.emplace_back(format, k, settings.tags[k], settings.seed);
        d_own_detectors.emplace_back();
        if (settings.tags[k].finds_marker || d_field_samples)
            d_own_detectors.back().emplace(format, settings.tags[k].sensitivity_w);
    }
}

size_t FramedTags::scatter(Propagation& paths, const cf32* const* transmitted,
                           cf32* const* received, size_t place, size_t count)
{
    cf32* fields[max_tags] = {};
    for (size_t k = 0; k < d_tags.size(); ++k)
        fields[k] = &d_fields[k * step_samples];
    paths.to_tags(transmitted, fields, count);
    const size_t done = reflect(transmitted, fields, count);
    paths.to_receiver(transmitted, fields, received, place, done);
    return done;
}

size_t FramedTags::reflect(const cf32* const* transmitted, cf32* const* fields, size_t count)
{
    size_t done = 0;
    while (done < count && !d_marker)
        if ((d_marker = d_detector.push(transmitted, done++)))
            d_field_left = d_field_samples;
    if (d_marker) {
        const size_t run = std::min(count - done, d_field_left);
        d_marker->age_samples += run;
        d_field_left -= run;
        done += run;
    }

    const size_t in_frame = std::min(done, d_frame_samples - d_place_in_frame);
    for (size_t k = 0; k < d_tags.size(); ++k) {
        if (d_own_detectors[k])
            d_own_detectors[k]->record(fields[k], done);
        const cf32* gamma = d_tags[k].waveform().data() + d_place_in_frame;
        for (size_t t = 0; t < in_frame; ++t)
            fields[k][t] *= gamma[t];
        std::fill(fields[k] + in_frame, fields[k] + done, cf32{});
    }
    d_place_in_frame += in_frame;
    return done;
}

std::optional<uint64_t> FramedTags::waiting_frame() const
{
    if (!d_marker || d_field_left)
        return std::nullopt;
    return unwrap_frame(d_marker->marker.frame, d_next_frame);
}

bool FramedTags::has_command(size_t k, const MarkerDetector::Found& heard)
{
    if (!d_field_samples)
        return true;
    const double start_s = (d_next_frame - 1) * d_frame_s;
    return !active_event(d_settings, start_s, AirEvent::tag_deaf, k) &&
           d_tags[k].hear(heard.marker, d_own_detectors[k]->read_field(heard));
}

std::vector<SentPacket> FramedTags::begin_frame()
{
    d_next_frame = waiting_frame().value() + 1;
    if (d_field_samples)
        d_detector.reset(); // it has not seen the field's samples
    d_place_in_frame = d_marker->age_samples;
    const auto transmitted = std::exchange(d_marker, std::nullopt);

    std::vector<SentPacket> sent;
    for (size_t k = 0; k < d_tags.size(); ++k) {
        const auto heard = d_own_detectors[k] ? d_own_detectors[k]->find() : transmitted;
        if (!heard || !has_command(k, *heard)) {
            d_tags[k].stay_silent();
            continue;
        }
        const double late_samples = double(transmitted->age_samples) - double(heard->age_samples);
        for (Packet& packet : d_tags[k].draw_frame(heard->marker, late_samples))
            sent.push_back({packet.tag, packet.sequence, std::move(packet.payload)});
    }
    return sent;
}

void FramedTags::resynchronise(uint64_t now_samples)
{
    d_next_frame = now_samples / d_frame_samples;
    d_place_in_frame = d_frame_samples;
    d_marker.reset();
    for (SimulatedTag& tag : d_tags)
        tag.stay_silent();
    d_detector.reset();
}

} // namespace gr::bscreader
