// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "framed/format/marker.h"
#include "sim/fading.h"
#include "sim/receiver.h"
#include "sim/tag.h"

namespace gr::bscreader {

/// What really happened in a frame. It is for scoring and never reaches the reader.
struct FrameTruth {
    /// Row by row, from transmit sample to receive sample: N by M, N by M and N by N.
    std::vector<cf64> forward, backward, leakage_noise;
    double noise_per_bit;
    std::vector<Packet> packets;
};

/// The channel, the tags and the receiver, from transmit samples to receive samples. The tags
/// learn of a frame as real ones do, from the marker in the carrier's envelope.
class Air {
public:
    Air(const FrameFormat& format, const AirSettings& settings);

    /// Simulates samples from `start` on, up to `count` or a marker, and returns how many.
    size_t process(const cf32* const* tx, cf32* const* rx, size_t start, size_t count);

    /// The frame whose marker has just been heard. Nothing moves until begin_frame().
    std::optional<uint64_t> waiting_frame() const;

    /// Lets `count` samples pass without a carrier, and takes the frame number from the time. The
    /// channel stands still meanwhile.
    void pause(uint64_t count);
    FrameTruth begin_frame();

    /// Hands a command to a tag, unless that is deaf just now.
    void command(size_t tag, const TagCommand& command);
    size_t num_tags() const { return d_num_tags; }

    SimulatedTag& tag(size_t index) { return d_tags.at(index); }

private:
    const AirEvent* happening(AirEvent::Kind kind, size_t index = 0) const;
    void move_channel();
    void propagate(const cf32* const* tx, cf32* const* rx, size_t start, size_t count);

    const AirSettings d_settings;
    const size_t d_num_antennas, d_num_tags, d_frame_samples;
    MarkerDetector d_detector;
    Fading d_fading, d_drift;
    SimulatedReceiver d_receiver;
    std::vector<SimulatedTag> d_tags;
    // Conjugated for combine(): antennas to tags, then antennas and tags to antennas.
    std::vector<cf32> d_outbound, d_inbound;
    std::vector<cf32> d_reflected;
    std::optional<MarkerDetector::Found> d_marker;
    const double d_sample_rate_hz;
    uint64_t d_next_frame = 0, d_now = 0;
    bool d_broken_samples = false;
    size_t d_in_frame, d_until_move = 0;
};

} // namespace gr::bscreader
