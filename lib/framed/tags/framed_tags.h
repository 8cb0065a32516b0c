// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "framed/tags/envelope_detector.h"
#include "framed/tags/tag.h"
#include "sim/tags.h"

namespace gr::bscreader {

/// The simulated tags of the framed protocol. Tag k reflects r_k[t] = gamma_k[t] e_k[t] of the
/// field e_k that reaches it. One marker detector works on the total transmitted power, and starts
/// each frame, so that time moves on even if no tag hears. A tag with `finds_marker` must also find
/// the marker in its own field, or it stays silent for that frame. With commands over the air
/// every tag must, and the frame starts only when the command field has passed too.
class FramedTags : public Tags {
public:
    FramedTags(const FrameFormat& format, const AirSettings& settings);

    size_t scatter(Propagation& paths, const cf32* const* transmitted, cf32* const* received,
                   size_t place, size_t count) override;
    std::optional<uint64_t> waiting_frame() const override;
    std::vector<SentPacket> begin_frame() override;
    void resynchronise(uint64_t now_samples) override;

    size_t size() const { return d_tags.size(); }
    SimulatedTag& at(size_t index) { return d_tags.at(index); }

private:
    /// Replaces the field that reaches each tag with the field that it reflects.
    size_t reflect(const cf32* const* transmitted, cf32* const* fields, size_t count);

    /// Whether tag `k` has a command for the frame whose marker it has found.
    bool has_command(size_t k, const MarkerDetector::Found& heard);

    const size_t d_frame_samples, d_field_samples;
    const double d_frame_s;
    const AirSettings d_settings;
    std::vector<SimulatedTag> d_tags;
    std::vector<std::optional<EnvelopeDetector>> d_own_detectors;
    std::vector<cf32> d_fields; // one step of samples for each tag
    MarkerDetector d_detector;
    std::optional<MarkerDetector::Found> d_marker;
    size_t d_field_left = 0; // samples of the command field that are still to come
    uint64_t d_next_frame = 0;
    size_t d_place_in_frame; // d_frame_samples once the frame is over
};

} // namespace gr::bscreader
