// SPDX-License-Identifier: GPL-3.0-or-later
#include "air.h"

#include "crc.h"

#define FORMAT_VERSION 1u
#define ALL_KNOWN 0xFFFFu
/// After so many edges with no good field, the reader may have changed its link frequency.
#define PATIENCE_EDGES 4096u
#define MARKER_LAST_EDGE_PERIODS 31u

enum {
    VERSION,
    TAGS,
    ANTENNAS,
    SLOTS,
    PILOT_REPEATS,
    LEVEL_PERIODS,
    GAP_PERIODS,
    MILLER = GAP_PERIODS + 2,
    PAYLOAD_BYTES,
    PACKETS_PER_FRAME,
    SOUNDING_ALPHA,
    WAITING_ALPHA = SOUNDING_ALPHA + 2,
};

static uint16_t word_at(const uint8_t* bytes)
{
    return (uint16_t)((unsigned)bytes[0] << 8 | bytes[1]);
}

static void forget_layout(Tag* tag)
{
    tag_abandon_frame(tag);
    tag->configured = false;
    tag->commands.obeyed.valid = false;
    tag->air.known = 0;
    tag->air.shape = (TagFieldShape){0, 0, 0, 0};
}

static bool configure(Tag* tag)
{
    TagAir* air = &tag->air;
    const uint8_t* bytes = air->layout_bytes;
    uint16_t crc = TAG_CRC_PRESET;
    for (uint8_t i = 0; i < TAG_LAYOUT_BYTES - 1; ++i)
        crc = tag_crc_step(crc, bytes[i]);
    if ((uint8_t)~crc != bytes[TAG_LAYOUT_BYTES - 1] || bytes[VERSION] != FORMAT_VERSION ||
        tag->settings.number >= bytes[TAGS] || bytes[SLOTS] > bytes[TAGS])
        return false;

    const TagFieldShape shape = tag_field_shape(bytes[TAGS], bytes[SLOTS], tag->settings.number);
    TagLayout* layout = &tag->settings.layout;
    *layout = (TagLayout){
        .link_frequency_hz = (uint32_t)((uint64_t)tag->board->timer_hz * MARKER_LAST_EDGE_PERIODS /
                                        air->marker_ticks),
        .gap_periods = word_at(bytes + GAP_PERIODS),
        .level_periods = bytes[LEVEL_PERIODS],
        .levels_per_dwell = (uint16_t)(4 * bytes[PILOT_REPEATS]),
        .command_periods = (uint16_t)(2 * shape.bits),
        .antennas = bytes[ANTENNAS],
        .slots = bytes[SLOTS],
        .miller = bytes[MILLER],
        .payload_bytes = bytes[PAYLOAD_BYTES],
        .packets_per_frame = bytes[PACKETS_PER_FRAME],
    };
    // A length that does not fit in 32 bits is cut here, and the layout is then not valid.
    layout->frame_periods = (uint32_t)tag_least_frame_periods(layout);
    if (!tag_layout_valid(layout) || !tag_clock_reset(&tag->clock, layout, tag->board->timer_hz))
        return false;
    // With the last marker as its first, the clock can lock on the very next one.
    tag_clock_marker(&tag->clock, layout, tag->marker.centre_ticks, tag->marker.frame);
    tag->settings.sounding_state = tag_nearest_state(tag->board, word_at(bytes + SOUNDING_ALPHA));
    tag->settings.waiting_state = tag_nearest_state(tag->board, word_at(bytes + WAITING_ALPHA));
    air->shape = shape;
    return true;
}

/// False if the field's bytes contradict those that the tag has.
static bool take_layout_bytes(Tag* tag)
{
    static const uint8_t offsets[TAG_FIELD_MOST_LAYOUT_BYTES] = {0, 8, 4, 12};
    TagAir* air = &tag->air;
    bool same = true;
    for (uint8_t i = 0; i < air->field.num_layout_bytes; ++i) {
        const uint8_t index = (uint8_t)(air->field.frame + offsets[i]) % TAG_LAYOUT_BYTES;
        const uint16_t mask = (uint16_t)(1u << index);
        if (air->known & mask && air->layout_bytes[index] != air->field.layout_bytes[i]) {
            forget_layout(tag);
            same = false;
        }
        air->layout_bytes[index] = air->field.layout_bytes[i];
        air->known |= mask;
    }
    return same;
}

static void learn_layout(Tag* tag)
{
    if (tag->configured)
        forget_layout(tag); // the field has another length than the layout gives it
    take_layout_bytes(tag);
    if (tag->air.known == ALL_KNOWN)
        tag->configured = configure(tag);
}

/// Works out the stated command while the CRC is still to come, since there is little time after.
static void prepare_command(Tag* tag)
{
    TagAir* air = &tag->air;
    const unsigned root = air->field.alpha_step + 1u;
    const uint32_t alpha =
        (uint32_t)word_at(air->layout_bytes + SOUNDING_ALPHA) * (root * root) / 4096;
    const bool sends = air->field.alpha_step && tag_can_send(tag->board, air->field.mode);
    air->stated_alpha_state = sends ? tag_nearest_state(tag->board, alpha ? alpha : 1) : TAG_NONE;
    air->prepared = true;
}

static bool obey(Tag* tag)
{
    const TagField* field = &tag->air.field;
    TagCommand* command = &tag->commands.obeyed;
    const bool heard_last_frame =
        command->valid && tag->clock.locked && ((field->frame - tag->air.obeyed_frame) & 63) == 1;
    if (field->stated) {
        command->alpha_state = tag->air.stated_alpha_state;
        command->mode = field->mode;
    } else if (!field->listed || !heard_last_frame) {
        // The command may have changed in the frame that was missed.
        command->alpha_state = TAG_NONE;
    }
    if (command->alpha_state == TAG_NONE)
        command->mode = TAG_MODE_LINE;
    command->version = tag->marker.version;
    command->sounding_slot = field->sounding_slot;
    command->valid = true;
    tag->air.obeyed_frame = field->frame;
    return tag->clock.locked;
}

static bool follow_field(Tag* tag)
{
    TagAir* air = &tag->air;
    const TagFieldEvent event = tag_field_edge(&air->field, &air->shape, &tag->marker);
    if (air->field.stated && !air->prepared && air->field.bits + 16 >= air->shape.bits)
        prepare_command(tag);
    if (event == TAG_FIELD_NOTHING)
        return false;
    if (event == TAG_FIELD_DAMAGED) {
        ++tag->counters.missed_commands;
        return false;
    }
    air->edges_since_field = 0;
    if (event == TAG_FIELD_GOOD)
        return take_layout_bytes(tag) && obey(tag);
    learn_layout(tag);
    return false;
}

/// A marker opens with three periods off and three on. Each such pair is tried as one.
static void guess_rate(Tag* tag, uint32_t fall_ticks)
{
    TagAir* air = &tag->air;
    const uint32_t rise_ticks = tag->marker.last_edge_ticks;
    const uint32_t off = rise_ticks - air->last_fall_ticks, on = fall_ticks - rise_ticks;
    if (off / 2 < on && on / 2 < off) {
        air->guessed_chip_ticks = (off + on + 6) / 12;
        tag->marker = (TagMarker){.last_edge_ticks = air->last_fall_ticks};
        tag_marker_edge(&tag->marker, rise_ticks, true, air->guessed_chip_ticks);
    }
}

bool tag_air_edge(Tag* tag, uint32_t ticks, bool carrier_on)
{
    TagAir* air = &tag->air;
    if (tag->configured && ++air->edges_since_field == PATIENCE_EDGES)
        forget_layout(tag);
    if (!tag->configured && !carrier_on) {
        if (tag->marker.carrier_on && tag->marker.position <= 3 && !air->field.open)
            guess_rate(tag, ticks);
        air->last_fall_ticks = ticks;
    }
    const uint32_t chip_ticks =
        tag->configured ? (tag->clock.chip_q16 + 0x8000) >> 16 : air->guessed_chip_ticks;
    const TagMarkerEvent event = tag_marker_edge(&tag->marker, ticks, carrier_on, chip_ticks);
    if (air->field.open)
        return follow_field(tag);
    if (event == TAG_MARKER_NUMBERED && tag->configured) {
        tag_clock_marker(&tag->clock, &tag->settings.layout, tag->marker.centre_ticks,
                         tag->marker.frame);
    } else if (event == TAG_MARKER_COMPLETE) {
        ++tag->counters.markers;
        air->marker_ticks = ticks - tag->marker.first_edge_ticks;
        air->prepared = false;
        tag_field_begin(&air->field, &tag->marker);
    }
    return false;
}
