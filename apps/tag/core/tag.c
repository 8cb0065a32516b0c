// SPDX-License-Identifier: GPL-3.0-or-later
#include "tag.h"

#include "air.h"
#include "requests.h"
#include <string.h>

void tag_init(Tag* tag, const TagBoard* board)
{
    memset(tag, 0, sizeof *tag);
    tag->board = board;
    tag->marker.carrier_on = true;
    tag_hw_silence();
}

void tag_init_air(Tag* tag, const TagBoard* board, uint8_t number)
{
    tag_init(tag, board);
    tag->settings.number = number;
    tag->settings.scrambler_seed = tag_scrambler_seed(number);
}

TagMessageResult tag_send(Tag* tag, const uint8_t* message, uint16_t size)
{
    return tag_message_write(&tag->packets, size, 0, message, size);
}

static void start_waveform(Tag* tag)
{
    tag->span_start = (TagTime){tag->marker.centre_ticks - tag->board->envelope_delay_ticks,
                                0x8000}; // half a tick, so that times round to the nearest
    tag_time_advance(&tag->span_start, tag->clock.chip_q16,
                     2 * (tag_sounding_start(&tag->settings.layout) - TAG_MARKER_CENTRE_PERIODS));
    tag_waveform_begin(&tag->waveform, &tag->settings, &tag->packets, tag->commands.obeyed,
                       tag->marker.sounding);
    tag->has_span = tag_waveform_next(&tag->waveform, &tag->span);
}

static void begin_frame(Tag* tag)
{
    ++tag->counters.markers;
    if (!tag->clock.locked)
        return;
    tag_abandon_frame(tag);
    const bool named = tag_commands_obey(&tag->commands, tag->marker.version);
    tag->counters.missed_commands += !named;
    if (!tag->commands.obeyed.valid)
        return;
    start_waveform(tag);
}

static void listen_for_markers(Tag* tag)
{
    uint32_t ticks;
    bool carrier_on;
    while (tag_hw_take_edge(&ticks, &carrier_on)) {
        // Without a layout the chip has no length, and no run of the envelope fits a marker.
        const uint32_t chip_ticks = tag->configured ? (tag->clock.chip_q16 + 0x8000) >> 16 : 0;
        const TagMarkerEvent event = tag_marker_edge(&tag->marker, ticks, carrier_on, chip_ticks);
        // The clock's update divides, which is slow, so it runs before the marker has ended.
        if (event == TAG_MARKER_NUMBERED)
            tag_clock_marker(&tag->clock, &tag->settings.layout, tag->marker.centre_ticks,
                             tag->marker.frame);
        else if (event == TAG_MARKER_COMPLETE)
            begin_frame(tag);
    }
}

static bool same_load(TagLoad a, TagLoad b)
{
    return a.point == b.point && a.points == b.points && a.alpha_state == b.alpha_state;
}

static void fill_queue(Tag* tag)
{
    while (tag->has_span) {
        if (!same_load(tag->span.load, tag->last_queued)) {
            const TagQueueResult result = tag_hw_queue_load(tag->span_start.ticks, tag->span.load);
            if (result == TAG_QUEUE_FULL)
                return;
            if (result == TAG_TOO_LATE) {
                ++tag->counters.late_frames;
                tag_abandon_frame(tag);
                return;
            }
            tag->last_queued = tag->span.load;
        }
        tag_time_advance(&tag->span_start, tag->clock.chip_q16, tag->span.chips);
        tag->has_span = tag_waveform_next(&tag->waveform, &tag->span);
    }
}

static void serve_gateway(Tag* tag)
{
    uint8_t byte;
    if (!tag_hw_serial_read(&byte))
        return;
    const TagFrameEvent event = tag_frame_read(&tag->serial, byte);
    if (event == TAG_FRAME_GOOD)
        tag_answer(tag, tag->serial.bytes, tag->serial.size);
    else if (event == TAG_FRAME_DAMAGED)
        ++tag->counters.damaged_frames;
}

void tag_poll(Tag* tag)
{
    listen_for_markers(tag);
    fill_queue(tag);
    serve_gateway(tag);
}

void tag_poll_air(Tag* tag)
{
    uint32_t ticks;
    bool carrier_on;
    while (tag_hw_take_edge(&ticks, &carrier_on))
        if (tag_air_edge(tag, ticks, carrier_on)) {
            tag_abandon_frame(tag);
            start_waveform(tag);
            // The first switch is due soon, and the edges can wait.
            break;
        }
    fill_queue(tag);
}
