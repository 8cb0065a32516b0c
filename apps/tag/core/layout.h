// SPDX-License-Identifier: GPL-3.0-or-later
// Where things lie in a frame, and what each mode fits there.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define TAG_PACKET_OVERHEAD 6u
#define TAG_MODE_LINE 0u
#define TAG_NUM_MODES 12u

typedef struct {
    uint32_t link_frequency_hz;
    uint32_t frame_periods;
    uint32_t gap_periods;
    uint16_t level_periods;
    uint16_t levels_per_dwell;
    uint16_t command_periods; ///< 0 if commands come by wire
    uint8_t antennas;
    uint8_t slots;
    uint8_t miller;
    uint8_t payload_bytes;
    uint8_t packets_per_frame;
} TagLayout;

typedef enum { TAG_UNCODED, TAG_RATE_1_2, TAG_RATE_3_4 } TagCode;

typedef struct {
    uint8_t bits_per_point;
    uint8_t code;
    uint8_t repeats;
} TagMode;

/// How a burst is cut into packets.
typedef struct {
    uint32_t packets;
    uint32_t symbols_per_packet;
    uint8_t room; ///< payload bytes in each
} TagBurstPlan;

extern const TagMode tag_modes[TAG_NUM_MODES];

static inline uint32_t tag_sounding_start(const TagLayout* layout)
{
    return 34u + (uint32_t)layout->command_periods;
}

/// The length of a frame that ends with the gap after its last line reply.
uint64_t tag_least_frame_periods(const TagLayout* layout);
/// Call the functions below only with a valid layout, for which they cannot overflow.
bool tag_layout_valid(const TagLayout* layout);
uint32_t tag_sounding_end(const TagLayout* layout);
uint32_t tag_reply_periods(const TagLayout* layout);
uint8_t tag_preamble_symbols(const TagMode* mode);
/// For a burst that starts at `start_periods`. It has no packets if no payload byte fits.
TagBurstPlan tag_plan_burst(const TagLayout* layout, const TagMode* mode, uint32_t start_periods);
