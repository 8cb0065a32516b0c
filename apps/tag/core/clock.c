// SPDX-License-Identifier: GPL-3.0-or-later
#include "clock.h"

#define MIN_CHIP_TICKS 4u
#define MAX_CHIP_TICKS 60000u
#define MAX_FRAME_TICKS 0x70000000u
#define AVERAGED_SPACINGS 4u

static uint64_t distance(uint64_t a, uint64_t b)
{
    return a > b ? a - b : b - a;
}

bool tag_clock_reset(TagClock* clock, const TagLayout* layout, uint32_t timer_hz)
{
    const uint64_t chip_q16 = ((uint64_t)timer_hz << 15) / layout->link_frequency_hz;
    if (chip_q16 >> 16 < MIN_CHIP_TICKS || chip_q16 >> 16 > MAX_CHIP_TICKS ||
        (chip_q16 * layout->frame_periods) >> 15 > MAX_FRAME_TICKS)
        return false;
    *clock = (TagClock){.nominal_chip_q16 = (uint32_t)chip_q16, .chip_q16 = (uint32_t)chip_q16};
    return true;
}

/// Returns whether the rate can be trusted for this frame.
static bool learn(TagClock* clock, const TagLayout* layout, uint32_t chip_q16)
{
    const uint64_t drift_per_frame = distance(chip_q16, clock->chip_q16) * layout->frame_periods;
    if (clock->spacings && drift_per_frame > (uint64_t)clock->chip_q16 * layout->gap_periods / 4) {
        // Either the oscillator jumped or the transmitter slipped. The next marker tells which.
        clock->chip_q16 = chip_q16;
        clock->spacings = 1;
        return false;
    }
    if (clock->spacings < AVERAGED_SPACINGS)
        ++clock->spacings;
    if (chip_q16 > clock->chip_q16)
        clock->chip_q16 += (chip_q16 - clock->chip_q16) / clock->spacings;
    else
        clock->chip_q16 -= (clock->chip_q16 - chip_q16) / clock->spacings;
    return true;
}

void tag_clock_marker(TagClock* clock, const TagLayout* layout, uint32_t ticks, uint8_t frame)
{
    const uint32_t frames = (uint32_t)(frame - clock->last_frame) & 63;
    clock->locked = false;
    if (clock->has_marker && frames) {
        const uint64_t chip_q16 =
            ((uint64_t)(ticks - clock->last_marker_ticks) << 15) / (frames * layout->frame_periods);
        if (distance(chip_q16, clock->nominal_chip_q16) <= clock->nominal_chip_q16 / 32)
            clock->locked = learn(clock, layout, (uint32_t)chip_q16);
    }
    clock->has_marker = true;
    clock->last_marker_ticks = ticks;
    clock->last_frame = frame;
}

void tag_time_advance(TagTime* time, uint32_t chip_q16, uint32_t chips)
{
    if (chips == 1) { // nearly every span, and products are slow on an 8-bit processor
        time->fraction_q16 = (uint16_t)(time->fraction_q16 + chip_q16);
        time->ticks += (chip_q16 >> 16) + (time->fraction_q16 < (uint16_t)chip_q16);
        return;
    }
    // Split into halves, since small processors have no 64-bit multiply.
    const uint32_t fraction = chip_q16 & 0xFFFF;
    const uint32_t low = time->fraction_q16 + fraction * (chips & 0xFFFF);
    time->ticks += (chip_q16 >> 16) * chips + fraction * (chips >> 16) + (low >> 16);
    time->fraction_q16 = (uint16_t)low;
}
