// SPDX-License-Identifier: GPL-3.0-or-later
// Finds markers in the edges of the envelope comparator.
#pragma once

#include <stdbool.h>
#include <stdint.h>

/// A marker's time is the mean of its first four edges, which lies this far into the frame. Two of
/// them rise and two fall, so a comparator that is slower one way adds no jitter.
#define TAG_MARKER_CENTRE_PERIODS 4u

typedef enum {
    TAG_MARKER_NOTHING,
    TAG_MARKER_NUMBERED, ///< at period 19: centre_ticks and frame are set
    TAG_MARKER_COMPLETE, ///< at period 31: sounding and version are set too
} TagMarkerEvent;

typedef struct {
    uint32_t centre_ticks;
    uint8_t frame;
    uint8_t version;
    bool sounding;

    bool carrier_on;
    uint8_t position;    ///< of the last edge, in periods; 0 outside a marker
    uint8_t run_periods; ///< between the last two edges: 1, 2 or 3, or 0 for any other time
    uint16_t bits;
    uint32_t last_edge_ticks;
    uint32_t first_edge_ticks;
    uint32_t edge_sum_ticks;
} TagMarker;

/// `chip_ticks` need only be within a few per cent, since each run is measured on its own.
TagMarkerEvent tag_marker_edge(TagMarker* marker, uint32_t ticks, bool carrier_on,
                               uint32_t chip_ticks);
