// SPDX-License-Identifier: GPL-3.0-or-later
// Reads the command field that follows each marker, an edge at a time and with no buffer.
// docs/air-interface.md specifies it.
#pragma once

#include "commands.h"
#include "marker.h"

#define TAG_FIELD_MOST_LAYOUT_BYTES 4u

typedef enum {
    TAG_FIELD_NOTHING,
    TAG_FIELD_GOOD,    ///< it has the expected length, and its CRC holds
    TAG_FIELD_FOREIGN, ///< its CRC holds at another length, so only its layout bytes count
    TAG_FIELD_DAMAGED,
} TagFieldEvent;

/// What a tag must know to find its own command. All zeros until it has the layout.
typedef struct {
    uint16_t bits;
    uint8_t places;
    uint8_t number_bits; ///< 0 unless the tags take turns
    uint8_t number;
} TagFieldShape;

typedef struct {
    // What the field said. None of it counts before the CRC has held.
    uint8_t frame;
    uint8_t num_layout_bytes;
    uint8_t layout_bytes[TAG_FIELD_MOST_LAYOUT_BYTES];
    uint8_t sounding_slot;
    bool listed; ///< one of the places is this tag's
    bool stated; ///< and it holds `alpha_step` and `mode`
    uint8_t alpha_step;
    uint8_t mode;

    bool open;
    bool mid_bit; ///< the last edge was the middle of a bit
    bool own_place;
    uint8_t part, part_bits_left, value, index;
    uint16_t bits, crc;
} TagField;

TagFieldShape tag_field_shape(uint8_t tags, uint8_t slots, uint8_t number);
/// Call it when the marker is complete.
void tag_field_begin(TagField* field, const TagMarker* marker);
/// Call it for each later edge while the field is open, after tag_marker_edge.
TagFieldEvent tag_field_edge(TagField* field, const TagFieldShape* shape, const TagMarker* marker);
