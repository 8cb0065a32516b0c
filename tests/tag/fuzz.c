// SPDX-License-Identifier: GPL-3.0-or-later
// Plays its input to a tag as serial bytes, requests, edges, markers and command fields, on a board
// that aborts if the tag breaks a promise. Build with libFuzzer, or with -DREPLAY to play the files
// named.
#include "crc.h"
#include "tag.h"

#include <assert.h>
#include <stdio.h>
#include <string.h>

enum {
    RAW_BYTES,
    REQUEST,
    EDGES,
    MARKER,
    LAB_CONFIGURE,
    QUEUE_ROOM,
    FIELD,
    LAYOUT_BYTE,
    NUM_STEPS
};
enum { MARKER_BITS = 12, MOST_BITS = 1200 };

static const TagBoard boards[] = {{16000000, 0, 16, 3, {655, 1966, 5112}},
                                  {4000000000u, 100, 2, 1, {65535}}};
static Tag tag;
static const uint8_t* script;
static size_t script_left;
static bool has_byte, has_edge, carrier_on, is_late, queue_empty;
static uint8_t serial_byte;
static uint32_t now, last_switch, queue_room, switches;
static TagLoad load_now;
static TagFrameReader replies;
static bool on_air;
static const uint8_t lab_layout[] = {1, 3, 4, 3, 1, 3, 0, 3, 1, 32, 3, 0x13, 0xF8, 0, 0, 0};
static uint8_t layout[sizeof lab_layout];

bool tag_hw_take_edge(uint32_t* ticks, bool* on)
{
    const bool had = has_edge;
    has_edge = false;
    *ticks = now;
    *on = carrier_on;
    return had;
}

TagQueueResult tag_hw_queue_load(uint32_t ticks, TagLoad load)
{
    assert(tag.configured && tag.commands.obeyed.valid);
    if (!queue_room)
        return is_late ? TAG_TOO_LATE : TAG_QUEUE_FULL;
    assert(load.points <= tag.board->max_points && load.point < (load.points ? load.points : 1));
    assert(load.alpha_state < tag.board->num_alpha_states);
    assert(queue_empty || ticks - last_switch - 1 < INT32_MAX);
    --queue_room;
    ++switches;
    queue_empty = false;
    last_switch = ticks;
    load_now = load;
    return TAG_QUEUED;
}

void tag_hw_silence(void)
{
    queue_empty = true;
    load_now.points = 0;
}

bool tag_hw_serial_read(uint8_t* byte)
{
    const bool had = has_byte;
    has_byte = false;
    *byte = serial_byte;
    return had;
}

void tag_hw_serial_write(uint8_t byte)
{
    assert(tag_frame_read(&replies, byte) != TAG_FRAME_DAMAGED);
}

static uint8_t next(void)
{
    if (!script_left)
        return 0;
    --script_left;
    return *script++;
}

static void poll_tag(void)
{
    (on_air ? tag_poll_air : tag_poll)(&tag);
    assert(tag.has_span || !load_now.points); // no frame ends with the tag still reflecting
    assert(tag.packets.sent_bytes <= tag.packets.loaded_bytes);
    assert(!tag.packets.from_message || tag.has_span);
}

static void send_byte(uint8_t byte)
{
    serial_byte = byte;
    has_byte = true;
    poll_tag();
}

static void send_request(uint8_t* bytes, size_t size)
{
    uint16_t crc = TAG_CRC_PRESET;
    for (size_t i = 0; i < size; ++i)
        crc = tag_crc_step(crc, bytes[i]);
    bytes[size++] = (uint8_t)~(crc >> 8);
    bytes[size++] = (uint8_t)~crc;
    send_byte(0xC0);
    for (size_t i = 0; i < size; ++i) {
        const bool special = bytes[i] == 0xC0 || bytes[i] == 0xDB;
        if (special)
            send_byte(0xDB);
        send_byte(special ? (bytes[i] == 0xC0 ? 0xDC : 0xDD) : bytes[i]);
    }
    send_byte(0xC0);
}

static void set_carrier(bool on)
{
    carrier_on = on;
    has_edge = true;
    poll_tag();
}

static void send_marker(unsigned frame, unsigned rest, int8_t error_periods)
{
    const uint64_t period_q16 = 2 * (uint64_t)tag.clock.chip_q16;
    uint32_t levels = 0x1D;
    for (int place = 11; place >= 0; --place)
        levels = levels << 2 | ((frame << 6 | (rest & 63)) >> place & 1 ? 2 : 1);
    const uint32_t start = now;
    for (unsigned period = 0; period <= 32; ++period) {
        const bool on = period == 32 || (levels >> (31 - period) & 1);
        now = start + (uint32_t)(period_q16 * period >> 16);
        if (on != carrier_on)
            set_carrier(on);
    }
    const uint32_t periods = tag.settings.layout.frame_periods + (uint32_t)error_periods;
    now = start + (uint32_t)(period_q16 * periods >> 16);
}

static size_t put_bits(bool* bits, size_t size, unsigned value, unsigned count)
{
    while (count--)
        bits[size++] = value >> count & 1;
    return size;
}

/// A marker and a field with a good CRC, whose places are the script's next bytes.
static size_t write_field(bool* bits, unsigned frame, unsigned argument)
{
    uint16_t crc = TAG_CRC_PRESET;
    for (size_t i = 0; i + 1 < sizeof layout; ++i)
        crc = tag_crc_step(crc, layout[i]);
    layout[sizeof layout - 1] = (uint8_t)~crc;

    size_t size = put_bits(bits, 0, frame << 6 | 32 | (frame & 31), MARKER_BITS);
    size = put_bits(bits, size, argument & 3, 2);
    for (unsigned i = 0; i <= (argument & 3); ++i)
        size = put_bits(bits, size, layout[(frame + (i & 1) * 8 + (i & 2) * 2) % 16], 8);
    size_t end = MARKER_BITS + tag_field_shape(layout[1], layout[3], 0).bits - 16;
    end = argument & 4 ? 4u * next() : end < MOST_BITS - 64 ? end : MOST_BITS - 64;
    while (size < end)
        size = put_bits(bits, size, next(), 8);
    crc = TAG_CRC_PRESET;
    for (size_t i = 0; i < end; ++i)
        crc = (uint16_t)(crc << 1 ^ (crc >> 15 != bits[i] ? 0x1021 : 0));
    return put_bits(bits, end, (uint16_t)~crc, 16);
}

/// The argument chooses the count of layout bytes, another length, and up to three wrong bits.
static void send_field(unsigned frame, unsigned argument)
{
    bool bits[MOST_BITS], sent[MOST_BITS];
    const size_t size = write_field(bits, frame, argument);
    memcpy(sent, bits, size);
    for (unsigned i = 0; i < (argument >> 3 & 3); ++i)
        sent[next() % size] ^= true;

    const uint32_t period_ticks = tag.board->timer_hz / 100000, start = now;
    TagCommand before = tag.commands.obeyed;
    for (size_t period = 0; period <= 8 + 2 * size; ++period) {
        const bool on = period < 8 ? 0x1D >> (7 - period) & 1
                                   : period == 8 + 2 * size || sent[period / 2 - 4] != period % 2;
        now = start + (uint32_t)period * period_ticks;
        if (on != carrier_on)
            set_carrier(on);
        if (period == 8)
            before = tag.commands.obeyed;
    }
    // A damaged field of the right length leaves the command as it was.
    if (on_air && !(argument & 4) && size - MARKER_BITS == tag.air.shape.bits &&
        memcmp(sent, bits, size))
        assert(!tag.commands.obeyed.valid || !memcmp(&before, &tag.commands.obeyed, sizeof before));
    now = start + (tag.configured ? tag.settings.layout.frame_periods : 1277) * period_ticks;
}

static void step(unsigned* frame)
{
    static const uint8_t lab[] = {2, 0, 0, 0, 0, 1, 0, 0, 1, 0x86, 0xA0, 0, 0,    4,    0x87, 0,
                                  0, 0, 3, 0, 3, 0, 4, 4, 3, 1,    32,   3, 0x13, 0xF8, 0,    0};
    uint8_t bytes[66];
    const unsigned kind = next() % NUM_STEPS, argument = next(), count = argument % 64;
    switch (kind) {
    case RAW_BYTES:
        for (unsigned i = 0; i < count; ++i)
            send_byte(next());
        break;
    case REQUEST:
        for (unsigned i = 0; i < count; ++i)
            bytes[i] = next();
        send_request(bytes, count);
        break;
    case EDGES:
        for (unsigned i = 0; i < count; ++i) {
            const unsigned run = next();
            now += (run & 63) << (argument < 192 ? 4 : 26);
            set_carrier(run < 248 ? !carrier_on : carrier_on);
        }
        break;
    case MARKER:
        *frame += 1 + (argument >> 7);
        send_marker(*frame & 63, argument, (int8_t)next());
        break;
    case LAB_CONFIGURE: // with one byte changed
        memcpy(bytes, lab, sizeof lab);
        bytes[count % sizeof lab] ^= next();
        send_request(bytes, sizeof lab);
        break;
    case FIELD:
        *frame += 1 + (argument >> 7);
        send_field(*frame & 63, argument);
        break;
    case LAYOUT_BYTE:
        layout[argument % sizeof layout] = next();
        break;
    default:
        queue_room = (argument & 127) * (argument & 127);
        is_late = argument >> 7;
        poll_tag();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    script = data;
    script_left = size;
    now = 0xFFFF0000u;
    queue_room = 5000;
    carrier_on = true;
    is_late = false;
    memcpy(layout, lab_layout, sizeof layout);
    const uint8_t choice = next();
    on_air = choice & 2;
    if (on_air)
        tag_init_air(&tag, &boards[choice % 2], choice >> 2);
    else
        tag_init(&tag, &boards[choice % 2]);
    for (unsigned frame = 0; script_left;)
        step(&frame);
    return 0;
}

#ifdef REPLAY
/// Prints, for each file, the load switches, markers, late frames and packets.
int main(int argc, char** argv)
{
    static uint8_t data[1 << 16];
    for (int i = 1; i < argc; ++i) {
        FILE* file = fopen(argv[i], "rb");
        assert(file);
        switches = 0;
        LLVMFuzzerTestOneInput(data, fread(data, 1, sizeof data, file));
        fclose(file);
        printf("%u %u %u %u\n", switches, tag.counters.markers, tag.counters.late_frames,
               tag.packets.count);
    }
    return 0;
}
#endif
