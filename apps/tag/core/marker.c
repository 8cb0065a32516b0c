// SPDX-License-Identifier: GPL-3.0-or-later
#include "marker.h"

enum { SYNC_LAST_EDGE = 7, FRAME_LAST_EDGE = 19, VERSION_LAST_EDGE = 31 };

/// The nearest whole number of periods, or 0 unless that is 1, 2 or 3.
static uint8_t run_periods(uint32_t run_ticks, uint32_t chip_ticks)
{
    for (uint8_t periods = 0; periods <= 3; ++periods)
        if (run_ticks < (2u * periods + 1u) * chip_ticks)
            return periods;
    return 0;
}

static bool run_may_follow(uint8_t position, uint8_t periods)
{
    if (position < SYNC_LAST_EDGE)
        return position && periods == (position == 3 ? 3 : 1);
    // Manchester code has an edge in the middle of every bit, and those are the odd positions.
    return periods == 1 || (periods == 2 && position % 2);
}

static TagMarkerEvent take_bit(TagMarker* marker, bool bit)
{
    marker->bits = (uint16_t)((unsigned)marker->bits << 1 | bit);
    if (marker->position == FRAME_LAST_EDGE) {
        marker->frame = marker->bits & 63;
        marker->centre_ticks = marker->first_edge_ticks + (marker->edge_sum_ticks + 2) / 4;
        return TAG_MARKER_NUMBERED;
    }
    if (marker->position == VERSION_LAST_EDGE) {
        marker->sounding = marker->bits & 32;
        marker->version = marker->bits & 31;
        marker->position = 0;
        return TAG_MARKER_COMPLETE;
    }
    return TAG_MARKER_NOTHING;
}

TagMarkerEvent tag_marker_edge(TagMarker* marker, uint32_t ticks, bool carrier_on,
                               uint32_t chip_ticks)
{
    const uint32_t run_ticks = ticks - marker->last_edge_ticks;
    // Two edges the same way mean that the board lost one.
    const uint8_t periods =
        carrier_on == marker->carrier_on ? 0 : run_periods(run_ticks, chip_ticks);
    marker->last_edge_ticks = ticks;
    marker->carrier_on = carrier_on;
    marker->run_periods = periods;

    if (carrier_on && periods == 3) { // only a marker's opening is off for so long
        marker->position = 3;
        marker->first_edge_ticks = ticks - run_ticks;
        marker->edge_sum_ticks = run_ticks;
    } else if (!run_may_follow(marker->position, periods)) {
        marker->position = 0;
    } else {
        marker->position = (uint8_t)(marker->position + periods);
        if (marker->position <= SYNC_LAST_EDGE)
            marker->edge_sum_ticks += ticks - marker->first_edge_ticks;
        else if (marker->position % 2)
            return take_bit(marker, !carrier_on);
    }
    return TAG_MARKER_NOTHING;
}
