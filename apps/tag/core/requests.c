// SPDX-License-Identifier: GPL-3.0-or-later
#include "requests.h"

#define PROTOCOL_VERSION 1u
#define REPLY 0x80u
#define MAX_TAG_NUMBER 63u

enum { HELLO = 1, CONFIGURE, COMMAND, STATUS, MESSAGE, STOP };
typedef enum { DONE, NOT_CONFIGURED, REFUSED, UNKNOWN, BUSY } Result;

typedef struct {
    const uint8_t* next;
    uint8_t left;
    bool too_short;
} Fields;

typedef struct {
    uint8_t bytes[TAG_FRAME_BYTES];
    uint8_t size;
} Reply;

static uint32_t take(Fields* fields, uint8_t size)
{
    uint32_t value = 0;
    if (fields->left < size)
        fields->too_short = true;
    else
        for (; size; --size, --fields->left)
            value = value << 8 | *fields->next++;
    return value;
}

static void put(Reply* reply, uint32_t value, uint8_t size)
{
    while (size--)
        reply->bytes[reply->size++] = (uint8_t)(value >> 8 * size);
}

static Result describe(const TagBoard* board, Reply* reply)
{
    put(reply, PROTOCOL_VERSION, 1);
    put(reply, board->timer_hz, 4);
    put(reply, TAG_MESSAGE_BYTES, 2);
    put(reply, board->max_points, 1);
    put(reply, board->num_alpha_states, 1);
    for (uint8_t i = 0; i < board->num_alpha_states; ++i)
        put(reply, board->alpha_states[i], 2);
    return DONE;
}

static bool same_layout(const TagLayout* a, const TagLayout* b)
{
    return a->link_frequency_hz == b->link_frequency_hz && a->frame_periods == b->frame_periods &&
           a->gap_periods == b->gap_periods && a->level_periods == b->level_periods &&
           a->levels_per_dwell == b->levels_per_dwell && a->antennas == b->antennas &&
           a->slots == b->slots && a->miller == b->miller && a->payload_bytes == b->payload_bytes &&
           a->packets_per_frame == b->packets_per_frame;
}

static Result stop(Tag* tag)
{
    tag_abandon_frame(tag);
    tag_packet_abandon(&tag->packets);
    tag->commands = (TagCommands){.has_newest = false};
    tag->marker.position = 0;
    tag->configured = false;
    return DONE;
}

static Result configure(Tag* tag, Fields* fields)
{
    TagSettings settings = {.layout.command_periods = 0};
    TagLayout* layout = &settings.layout;
    const uint32_t session = take(fields, 4);
    settings.number = (uint8_t)take(fields, 1);
    layout->link_frequency_hz = take(fields, 4);
    layout->frame_periods = take(fields, 4);
    layout->gap_periods = take(fields, 4);
    layout->level_periods = (uint16_t)take(fields, 2);
    layout->levels_per_dwell = (uint16_t)take(fields, 2);
    layout->antennas = (uint8_t)take(fields, 1);
    layout->slots = (uint8_t)take(fields, 1);
    layout->miller = (uint8_t)take(fields, 1);
    layout->payload_bytes = (uint8_t)take(fields, 1);
    layout->packets_per_frame = (uint8_t)take(fields, 1);
    settings.sounding_state = tag_nearest_state(tag->board, take(fields, 2));
    settings.waiting_state = tag_nearest_state(tag->board, take(fields, 2));
    settings.scrambler_seed = tag_scrambler_seed(settings.number);
    if (fields->too_short)
        return REFUSED;

    // With the same number and layout, as in a retry or from a new controller, the tag runs on.
    if (!tag->configured || settings.number != tag->settings.number ||
        !same_layout(layout, &tag->settings.layout)) {
        stop(tag);
        if (settings.number > MAX_TAG_NUMBER || !tag_layout_valid(layout) ||
            !tag_clock_reset(&tag->clock, layout, tag->board->timer_hz))
            return REFUSED;
    } else if (session != tag->session) {
        tag_commands_clear(&tag->commands);
    }
    tag->session = session;
    tag->settings = settings;
    tag->configured = true;
    return DONE;
}

static Result command(Tag* tag, Fields* fields)
{
    TagCommand command = {.valid = true};
    command.version = (uint16_t)take(fields, 2);
    command.alpha_state = tag_nearest_state(tag->board, take(fields, 2));
    command.mode = (uint8_t)take(fields, 1);
    command.sounding_slot = (uint8_t)take(fields, 1);
    if (fields->too_short ||
        (command.sounding_slot != TAG_NONE && command.sounding_slot >= tag->settings.layout.slots))
        return REFUSED;

    // A command with an unsupported mode is stored too, for sounding only. Otherwise the tag would
    // keep its old slot, which may now be another tag's.
    const bool able = tag_can_send(tag->board, command.mode);
    const Result result = able || command.alpha_state == TAG_NONE ? DONE : REFUSED;
    if (!able) {
        command.mode = TAG_MODE_LINE;
        command.alpha_state = TAG_NONE;
    }
    tag_commands_store(&tag->commands, command);
    return result;
}

static Result put_counters(const Tag* tag, Reply* reply)
{
    put(reply, tag->counters.markers, 4);
    put(reply, tag->packets.count, 4);
    put(reply, tag->counters.missed_commands, 4);
    put(reply, tag->counters.late_frames, 4);
    put(reply, tag->counters.damaged_frames, 4);
    put(reply, tag->clock.spacings ? tag->clock.chip_q16 : 0, 4);
    return DONE;
}

static Result message(Tag* tag, Fields* fields)
{
    const uint16_t total = (uint16_t)take(fields, 2);
    const uint16_t offset = (uint16_t)take(fields, 2);
    if (fields->too_short)
        return REFUSED;
    const TagMessageResult result =
        tag_message_write(&tag->packets, total, offset, fields->next, fields->left);
    return result == TAG_MESSAGE_TAKEN ? DONE : result == TAG_MESSAGE_BUSY ? BUSY : REFUSED;
}

static Result carry_out(Tag* tag, uint8_t kind, Fields* fields, Reply* reply)
{
    switch (kind) {
    case HELLO:
        return describe(tag->board, reply);
    case CONFIGURE:
        return configure(tag, fields);
    case COMMAND:
        return tag->configured ? command(tag, fields) : NOT_CONFIGURED;
    case STATUS:
        return tag->configured ? put_counters(tag, reply) : NOT_CONFIGURED;
    case MESSAGE:
        return tag->configured ? message(tag, fields) : NOT_CONFIGURED;
    case STOP:
        return stop(tag);
    default:
        return UNKNOWN;
    }
}

void tag_answer(Tag* tag, const uint8_t* request, uint8_t size)
{
    // This is the echo of a reply. Answering it would cause another echo, without end.
    if (request[0] & REPLY)
        return;
    Fields fields = {request + 2, (uint8_t)(size - 2), false};
    Reply reply = {{(uint8_t)(request[0] | REPLY), request[1]}, 3};
    const Result result = carry_out(tag, request[0], &fields, &reply);
    reply.bytes[2] = (uint8_t)result;
    tag_frame_write(reply.bytes, reply.size);
}
