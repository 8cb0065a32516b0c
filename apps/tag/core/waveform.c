// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform.h"

static const TagLoad silence = {0, 0, 0};

static TagLoad binary(uint8_t alpha_state, bool negative)
{
    return alpha_state == TAG_NONE ? silence : (TagLoad){2, negative, alpha_state};
}

void tag_waveform_begin(TagWaveform* waveform, const TagSettings* settings, TagPackets* packets,
                        TagCommand command, bool sounding)
{
    const TagLayout* layout = &settings->layout;
    const bool after_sounding = sounding || command.mode == TAG_MODE_LINE;
    const uint32_t data_start = layout->gap_periods + (after_sounding ? tag_sounding_end(layout)
                                                                      : tag_sounding_start(layout));
    waveform->settings = settings;
    waveform->packets = packets;
    waveform->command = command;
    waveform->burst_start_periods = data_start;
    waveform->packets_left = layout->packets_per_frame;
    waveform->symbol_chips_left = 0;
    if (sounding && command.sounding_slot != TAG_NONE) {
        waveform->part = TAG_PART_SOUNDING;
        waveform->slot_levels = (uint32_t)layout->antennas * layout->levels_per_dwell;
        waveform->left = waveform->slot_levels * layout->slots;
        waveform->own_slot_left = waveform->left - waveform->slot_levels * command.sounding_slot;
        waveform->gap_periods = layout->gap_periods;
    } else {
        waveform->part = TAG_PART_GAP;
        waveform->gap_periods = data_start - tag_sounding_start(layout);
    }
}

static TagSpan sounding_level(TagWaveform* waveform)
{
    const TagSettings* settings = waveform->settings;
    const bool own = waveform->own_slot_left - waveform->left < waveform->slot_levels;
    const unsigned place = --waveform->left % 4; // + - - + reads the same backwards
    if (!waveform->left)
        waveform->part = TAG_PART_GAP;
    return (TagSpan){
        binary(own ? settings->sounding_state : settings->waiting_state, place == 1 || place == 2),
        2 * (uint32_t)settings->layout.level_periods};
}

static void begin_packet(TagWaveform* waveform, uint8_t room)
{
    --waveform->packets_left;
    tag_packet_begin(waveform->packets, waveform->settings->number,
                     (uint8_t)waveform->command.version, room);
}

static TagSpan gap(TagWaveform* waveform)
{
    const TagSettings* settings = waveform->settings;
    const TagMode* mode = &tag_modes[waveform->command.mode];
    if (waveform->command.alpha_state == TAG_NONE || !waveform->packets_left) {
        waveform->part = TAG_PART_DONE;
    } else if (waveform->command.mode == TAG_MODE_LINE) {
        waveform->part = TAG_PART_REPLY;
        waveform->left = 2 * tag_reply_periods(&settings->layout);
        begin_packet(waveform, settings->layout.payload_bytes);
        tag_line_begin(&waveform->line, settings->layout.miller);
    } else {
        waveform->part = TAG_PART_PREAMBLE;
        waveform->left = tag_preamble_symbols(mode);
        tag_burst_begin(&waveform->burst, mode, settings->scrambler_seed);
    }
    return (TagSpan){silence, 2 * waveform->gap_periods};
}

static TagSpan reply_chip(TagWaveform* waveform)
{
    const bool negative = tag_line_chip(&waveform->line, waveform->packets);
    if (!--waveform->left) {
        waveform->part = TAG_PART_GAP;
        waveform->gap_periods = waveform->settings->layout.gap_periods;
    }
    return (TagSpan){binary(waveform->command.alpha_state, negative), 1};
}

static void next_burst_packet(TagWaveform* waveform)
{
    waveform->part = waveform->packets_left ? TAG_PART_BURST_PACKET : TAG_PART_CLOSING;
    if (waveform->packets_left) {
        waveform->left = waveform->plan.symbols_per_packet;
        begin_packet(waveform, waveform->plan.room);
        tag_burst_begin_packet(&waveform->burst);
    }
}

static TagLoad burst_symbol(TagWaveform* waveform)
{
    TagBurstCode* burst = &waveform->burst;
    const bool preamble = waveform->part == TAG_PART_PREAMBLE;
    const TagLoad load = {(uint8_t)(preamble ? 2 : 1 << burst->mode.bits_per_point),
                          preamble ? tag_burst_preamble(burst)
                                   : tag_burst_point(burst, waveform->packets),
                          waveform->command.alpha_state};
    if (--waveform->left)
        return load;
    if (preamble) {
        // Planning divides, which is slow. By now the queued preamble keeps the switch busy.
        waveform->plan = tag_plan_burst(&waveform->settings->layout, &burst->mode,
                                        waveform->burst_start_periods);
        waveform->packets_left = waveform->plan.packets;
    }
    next_burst_packet(waveform);
    return load;
}

static TagSpan symbol_chip(TagWaveform* waveform)
{
    const TagSpan span = {waveform->symbol, 1};
    waveform->symbol.point ^= waveform->symbol.points == 2 ? 1 : 3; // negates the point
    --waveform->symbol_chips_left;
    return span;
}

bool tag_waveform_next(TagWaveform* waveform, TagSpan* span)
{
    if (waveform->part == TAG_PART_DONE)
        return false;
    if (waveform->symbol_chips_left) {
        *span = symbol_chip(waveform);
        return true;
    }
    switch (waveform->part) {
    case TAG_PART_SOUNDING:
        *span = sounding_level(waveform);
        break;
    case TAG_PART_GAP:
        *span = gap(waveform);
        break;
    case TAG_PART_REPLY:
        *span = reply_chip(waveform);
        break;
    case TAG_PART_PREAMBLE:
    case TAG_PART_BURST_PACKET:
        waveform->symbol = burst_symbol(waveform);
        waveform->symbol_chips_left = (uint8_t)(2 * waveform->settings->layout.miller);
        *span = symbol_chip(waveform);
        break;
    default:
        waveform->part = TAG_PART_DONE;
        *span = (TagSpan){silence, 0};
    }
    return true;
}
