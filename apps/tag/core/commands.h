// SPDX-License-Identifier: GPL-3.0-or-later
// The commands that the tag has been sent, of which each marker names one.
#pragma once

#include "hardware.h"

#define TAG_COMMAND_WINDOW 16u
/// No sounding slot, or no alpha state.
#define TAG_NONE 0xFFu

typedef struct {
    uint16_t version;
    uint8_t alpha_state;
    uint8_t mode;
    uint8_t sounding_slot;
    bool valid;
} TagCommand;

typedef struct {
    TagCommand table[TAG_COMMAND_WINDOW];
    TagCommand obeyed;
    uint16_t newest;
    bool has_newest;
} TagCommands;

/// The board's state that is nearest to `alpha`, in 1/65535. TAG_NONE for 0.
uint8_t tag_nearest_state(const TagBoard* board, uint32_t alpha);
bool tag_can_send(const TagBoard* board, uint8_t mode);

/// Empties the table. The command last obeyed stays in force.
void tag_commands_clear(TagCommands* commands);
/// A command that comes late, as a retry does, leaves the newer ones in place.
void tag_commands_store(TagCommands* commands, TagCommand command);
/// Puts in force the command with these low 5 bits. False if there is none.
bool tag_commands_obey(TagCommands* commands, uint8_t marker_version);
