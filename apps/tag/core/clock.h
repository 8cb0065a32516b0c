// SPDX-License-Identifier: GPL-3.0-or-later
// Learns the length of a chip, in the board's own ticks, from the spacing of the markers.
#pragma once

#include "layout.h"

/// Names that end in _q16 count in 1/65536 of a tick.
typedef struct {
    uint32_t nominal_chip_q16;
    uint32_t chip_q16;
    uint32_t last_marker_ticks;
    uint8_t last_frame;
    uint8_t spacings; ///< how many are averaged in chip_q16
    bool has_marker;
    bool locked; ///< the last marker came at the time predicted from the one before
} TagClock;

typedef struct {
    uint32_t ticks;
    uint16_t fraction_q16;
} TagTime;

/// False, and nothing changes, if the timer is too slow or too fast for the layout.
bool tag_clock_reset(TagClock* clock, const TagLayout* layout, uint32_t timer_hz);
void tag_clock_marker(TagClock* clock, const TagLayout* layout, uint32_t ticks, uint8_t frame);
void tag_time_advance(TagTime* time, uint32_t chip_q16, uint32_t chips);
