// SPDX-License-Identifier: GPL-3.0-or-later
// The reference tag. A board implements hardware.h, calls tag_init once and tag_poll for ever.
#pragma once

#include "state.h"

/// `board` must outlive the tag.
void tag_init(Tag* tag, const TagBoard* board);
/// Takes in new edges, fills the board's queue, and reads at most one serial byte.
void tag_poll(Tag* tag);
/// For a tag with no cable, these two take the place of the two above. `number` is 0 to 63. They
/// never call the board's serial functions.
void tag_init_air(Tag* tag, const TagBoard* board, uint8_t number);
void tag_poll_air(Tag* tag);
/// Sends `message` over and over from now on. Not for use in an interrupt.
TagMessageResult tag_send(Tag* tag, const uint8_t* message, uint16_t size);
