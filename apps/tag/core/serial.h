// SPDX-License-Identifier: GPL-3.0-or-later
// Frames on the serial line: SLIP, with a CRC-16 at the end of each.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define TAG_FRAME_BYTES 48u

typedef enum { TAG_FRAME_NONE, TAG_FRAME_GOOD, TAG_FRAME_DAMAGED } TagFrameEvent;

typedef struct {
    uint8_t bytes[TAG_FRAME_BYTES];
    uint8_t size; ///< after TAG_FRAME_GOOD: the frame's length without its CRC
    uint8_t filled;
    uint16_t crc;
    bool escaped;
    bool damaged;
} TagFrameReader;

TagFrameEvent tag_frame_read(TagFrameReader* reader, uint8_t byte);
void tag_frame_write(const uint8_t* bytes, uint8_t size);
