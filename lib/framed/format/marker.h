// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/types.h"
#include <array>
#include <cstdint>
#include <gnuradio/bscreader/frame_format.h>
#include <optional>
#include <vector>

namespace gr::bscreader {

/// The marker keys the carrier on and off for whole link periods: a fixed pattern of eight,
/// then these fields in Manchester code. Only the low bits of the two numbers are sent.
struct Marker {
    uint64_t frame = 0;
    bool sounded = true;
    uint64_t design = 0;
};

constexpr size_t marker_periods = 32, marker_sync_periods = 8;
constexpr uint64_t marker_frame_modulus = 64, marker_design_modulus = 32;

std::array<bool, marker_periods> marker_pattern(const Marker& marker);

/// The frame number nearest to `near` whose low bits are `counter`.
uint64_t unwrap_frame(uint64_t counter, uint64_t near);

/// Finds markers in the envelope of a stream, whatever its level. A place matches if, for the
/// fields that it reads there, the weakest period that should be on has twice the power of the
/// strongest that should be off. Of neighbouring matches, the one with the greatest contrast wins.
class MarkerDetector {
public:
    struct Found {
        size_t age_samples; ///< from the marker's first sample to the next one to be pushed
        Marker marker;
    };

    explicit MarkerDetector(const FrameFormat& format);

    /// Takes the power of sample `t`, summed over the channels. A marker is reported half a
    /// period after its end.
    std::optional<Found> push(const cf32* const* channels, size_t t);

    /// Forgets the past, after a break in the stream.
    void reset();

private:
    double power_between(size_t first_period, size_t end_period) const;
    std::optional<double> match(Marker& marker) const;

    const size_t d_num_channels, d_settle_samples;
    std::array<size_t, marker_periods + 1> d_edges;
    // The running sum of the power over two marker lengths, of which the second is being written.
    std::vector<double> d_energy;
    size_t d_head = 0, d_seen = 0;
    std::optional<Found> d_best;
    double d_best_score = 0;
};

} // namespace gr::bscreader
