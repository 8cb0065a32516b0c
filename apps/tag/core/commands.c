// SPDX-License-Identifier: GPL-3.0-or-later
#include "commands.h"

#include "layout.h"

uint8_t tag_nearest_state(const TagBoard* board, uint32_t alpha)
{
    uint8_t nearest = TAG_NONE;
    uint32_t least = UINT32_MAX;
    for (uint8_t i = 0; alpha && i < board->num_alpha_states; ++i) {
        const uint32_t state = board->alpha_states[i];
        const uint32_t distance = state > alpha ? state - alpha : alpha - state;
        if (distance < least) {
            least = distance;
            nearest = i;
        }
    }
    return nearest;
}

bool tag_can_send(const TagBoard* board, uint8_t mode)
{
    return mode < TAG_NUM_MODES && 1 << tag_modes[mode].bits_per_point <= board->max_points;
}

static bool in_window(const TagCommands* commands, uint16_t version)
{
    return commands->has_newest && (uint16_t)(commands->newest - version) < TAG_COMMAND_WINDOW;
}

void tag_commands_clear(TagCommands* commands)
{
    *commands = (TagCommands){.obeyed = commands->obeyed};
}

void tag_commands_store(TagCommands* commands, TagCommand command)
{
    if (!in_window(commands, command.version)) {
        commands->newest = command.version;
        commands->has_newest = true;
        for (uint8_t i = 0; i < TAG_COMMAND_WINDOW; ++i)
            if (!in_window(commands, commands->table[i].version))
                commands->table[i].valid = false;
    }
    commands->table[command.version % TAG_COMMAND_WINDOW] = command;
}

bool tag_commands_obey(TagCommands* commands, uint8_t marker_version)
{
    const TagCommand* named = &commands->table[marker_version % TAG_COMMAND_WINDOW];
    if (!named->valid || (named->version & 31) != marker_version)
        return false;
    commands->obeyed = *named;
    return true;
}
