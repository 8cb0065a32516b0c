// SPDX-License-Identifier: GPL-3.0-or-later
#include "command_field.h"

#include "crc.h"

enum { COUNT, LAYOUT_BYTE, SOUNDED, SENDER, STATED, ALPHA, MODE, REST };
enum { COUNT_BITS = 2, ALPHA_BITS = 6, MODE_BITS = 4, CRC_BITS = 16, MARKER_BITS = 12 };
enum { FIXED_BITS = COUNT_BITS + 8 + CRC_BITS, MOST_BITS = 1024 };

TagFieldShape tag_field_shape(uint8_t tags, uint8_t slots, uint8_t number)
{
    uint8_t number_bits = 0;
    while (tags > slots && tags >> number_bits)
        ++number_bits;
    const unsigned place_bits = 2u * number_bits + 1 + ALPHA_BITS + MODE_BITS;
    return (TagFieldShape){(uint16_t)(FIXED_BITS + slots * place_bits), slots, number_bits, number};
}

static void add_to_crc(TagField* field, bool bit)
{
    const bool feedback = (bool)(field->crc & 0x8000u) != bit;
    field->crc = (uint16_t)((unsigned)field->crc << 1 ^ (feedback ? 0x1021u : 0));
}

static void expect(TagField* field, uint8_t part, uint8_t bits)
{
    field->part = part;
    field->part_bits_left = bits;
    field->value = 0;
}

void tag_field_begin(TagField* field, const TagMarker* marker)
{
    *field = (TagField){
        .frame = marker->frame, .sounding_slot = TAG_NONE, .open = true, .mid_bit = true};
    // The CRC covers the marker's fields too.
    field->crc = tag_crc_step(TAG_CRC_PRESET, (uint8_t)(marker->bits >> (MARKER_BITS - 8)));
    for (uint8_t mask = 1u << (MARKER_BITS - 9); mask; mask >>= 1)
        add_to_crc(field, marker->bits & mask);
    expect(field, COUNT, COUNT_BITS);
}

static void begin_place(TagField* field, const TagFieldShape* shape, uint8_t place)
{
    field->index = place;
    if (place >= shape->places) {
        field->part = REST;
    } else if (shape->number_bits) {
        expect(field, SOUNDED, shape->number_bits);
    } else {
        field->own_place = place == shape->number;
        if (field->own_place)
            field->sounding_slot = place;
        expect(field, STATED, 1);
    }
}

static void end_part(TagField* field, const TagFieldShape* shape)
{
    const uint8_t value = field->value;
    switch (field->part) {
    case COUNT:
        field->num_layout_bytes = (uint8_t)(value + 1);
        expect(field, LAYOUT_BYTE, 8);
        break;
    case LAYOUT_BYTE:
        field->layout_bytes[field->index++] = value;
        if (field->index < field->num_layout_bytes)
            expect(field, LAYOUT_BYTE, 8);
        else
            begin_place(field, shape, 0);
        break;
    case SOUNDED:
        if (value == shape->number + 1)
            field->sounding_slot = field->index;
        expect(field, SENDER, shape->number_bits);
        break;
    case SENDER:
        field->own_place = value == shape->number + 1;
        expect(field, STATED, 1);
        break;
    case STATED:
        if (field->own_place) {
            field->listed = true;
            field->stated = value;
        }
        if (value)
            expect(field, ALPHA, ALPHA_BITS);
        else
            begin_place(field, shape, (uint8_t)(field->index + 1));
        break;
    case ALPHA:
        if (field->own_place)
            field->alpha_step = value;
        expect(field, MODE, MODE_BITS);
        break;
    default:
        if (field->own_place)
            field->mode = value;
        begin_place(field, shape, (uint8_t)(field->index + 1));
    }
}

/// Whether all parts were read before the last 16 bits, and those are the CRC.
static bool is_whole(const TagField* field)
{
    return field->part == REST && field->crc == TAG_CRC_RESIDUE;
}

TagFieldEvent tag_field_edge(TagField* field, const TagFieldShape* shape, const TagMarker* marker)
{
    const uint8_t periods = marker->run_periods;
    if (!(periods == 1 || (periods == 2 && field->mid_bit)) || field->bits == MOST_BITS) {
        // A tag that does not know the field's length finds its end by the steady carrier.
        field->open = false;
        const bool has_layout_bytes = field->part > LAYOUT_BYTE &&
                                      field->bits >= FIXED_BITS - 8u + 8u * field->num_layout_bytes;
        return has_layout_bytes && field->crc == TAG_CRC_RESIDUE ? TAG_FIELD_FOREIGN
                                                                 : TAG_FIELD_DAMAGED;
    }
    field->mid_bit = periods == 2 || !field->mid_bit;
    if (!field->mid_bit)
        return TAG_FIELD_NOTHING;

    const bool bit = !marker->carrier_on;
    add_to_crc(field, bit);
    ++field->bits;
    if (field->part != REST && (!shape->bits || field->bits + CRC_BITS <= shape->bits)) {
        field->value = (uint8_t)(field->value << 1 | bit);
        if (!--field->part_bits_left)
            end_part(field, shape);
    }
    if (field->bits != shape->bits || !is_whole(field))
        return TAG_FIELD_NOTHING;
    field->open = false;
    return TAG_FIELD_GOOD;
}
