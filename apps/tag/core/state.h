// SPDX-License-Identifier: GPL-3.0-or-later
// All of a tag's memory.
#pragma once

#include "clock.h"
#include "command_field.h"
#include "marker.h"
#include "serial.h"
#include "waveform.h"

#define TAG_LAYOUT_BYTES 16u

typedef struct {
    uint32_t markers;
    uint32_t missed_commands; ///< frames whose marker named a command that the tag lacked,
                              ///< or whose command field was damaged
    uint32_t late_frames;     ///< given up because the processor fell behind
    uint32_t damaged_frames;  ///< on the serial line
} TagCounters;

/// What a tag needs besides, to take its commands from the air.
typedef struct {
    TagField field;
    TagFieldShape shape;
    uint8_t layout_bytes[TAG_LAYOUT_BYTES];
    uint16_t known; ///< bit i is set once layout_bytes[i] has been heard
    uint16_t edges_since_field;
    uint8_t obeyed_frame;
    uint8_t stated_alpha_state;
    bool prepared;         ///< stated_alpha_state is that of the open field
    uint32_t marker_ticks; ///< from the last marker's first edge to its last
    uint32_t last_fall_ticks;
    uint32_t guessed_chip_ticks;
} TagAir;

typedef struct {
    const TagBoard* board;
    bool configured;
    uint32_t session;
    TagSettings settings;
    TagCounters counters;
    TagFrameReader serial;
    TagCommands commands;
    TagMarker marker;
    TagClock clock;
    TagPackets packets;

    TagWaveform waveform;
    bool has_span; ///< `span` starts at `span_start` and waits for room in the board's queue
    TagSpan span;
    TagTime span_start;
    TagLoad last_queued;

    TagAir air;
} Tag;

/// Falls silent, and gives up what is left of this frame.
static inline void tag_abandon_frame(Tag* tag)
{
    tag_hw_silence();
    if (tag->has_span)
        tag_packet_abandon(&tag->packets);
    tag->has_span = false;
    tag->last_queued = (TagLoad){0, 0, 0};
}
