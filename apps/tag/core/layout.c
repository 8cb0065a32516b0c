// SPDX-License-Identifier: GPL-3.0-or-later
#include "layout.h"

#define MAX_PACKET_BYTES 261u
#define MAX_FRAME_PERIODS 0x4000000u
#define TAIL_BITS 4u

const TagMode tag_modes[TAG_NUM_MODES] = {
    {1, TAG_UNCODED, 1},  {1, TAG_RATE_1_2, 4}, {1, TAG_RATE_1_2, 2}, {1, TAG_RATE_1_2, 1},
    {1, TAG_RATE_3_4, 1}, {1, TAG_UNCODED, 1},  {2, TAG_RATE_1_2, 1}, {2, TAG_RATE_3_4, 1},
    {2, TAG_UNCODED, 1},  {4, TAG_RATE_1_2, 1}, {4, TAG_RATE_3_4, 1}, {4, TAG_UNCODED, 1},
};

static uint32_t sounding_levels(const TagLayout* layout)
{
    return (uint32_t)layout->slots * layout->antennas * layout->levels_per_dwell;
}

uint64_t tag_least_frame_periods(const TagLayout* layout)
{
    return tag_sounding_start(layout) + (uint64_t)sounding_levels(layout) * layout->level_periods +
           (uint64_t)layout->gap_periods * (layout->packets_per_frame + 1u) +
           tag_reply_periods(layout) * layout->packets_per_frame;
}

bool tag_layout_valid(const TagLayout* layout)
{
    const uint8_t miller = layout->miller;
    if (miller != 1 && miller != 2 && miller != 4 && miller != 8)
        return false;
    if (!layout->link_frequency_hz || !sounding_levels(layout) || layout->levels_per_dwell % 4 ||
        !layout->level_periods || !layout->gap_periods || !layout->payload_bytes ||
        !layout->packets_per_frame)
        return false;
    return tag_least_frame_periods(layout) <= layout->frame_periods &&
           layout->frame_periods <= MAX_FRAME_PERIODS;
}

uint32_t tag_sounding_end(const TagLayout* layout)
{
    return tag_sounding_start(layout) + sounding_levels(layout) * layout->level_periods;
}

uint32_t tag_reply_periods(const TagLayout* layout)
{
    const uint32_t bits = 8u * (layout->payload_bytes + TAG_PACKET_OVERHEAD);
    return layout->miller * ((layout->miller == 1 ? 18u : 22u) + bits + 1u);
}

uint8_t tag_preamble_symbols(const TagMode* mode)
{
    return mode->repeats > 1 ? 64 : 32;
}

static uint32_t symbols_for(const TagMode* mode, uint32_t bytes)
{
    uint32_t bits = 8 * bytes;
    if (mode->code == TAG_RATE_1_2)
        bits = 2 * (bits + TAIL_BITS);
    else if (mode->code == TAG_RATE_3_4)
        bits = (4 * (bits + TAIL_BITS) + 2) / 3;
    return (bits * mode->repeats + mode->bits_per_point - 1) / mode->bits_per_point;
}

static uint32_t bytes_in(const TagMode* mode, uint32_t symbols)
{
    const uint32_t coded = symbols * mode->bits_per_point / mode->repeats;
    if (mode->code == TAG_UNCODED)
        return coded / 8;
    const uint32_t inputs = mode->code == TAG_RATE_1_2 ? coded / 2 : coded * 3 / 4;
    return inputs < TAIL_BITS ? 0 : (inputs - TAIL_BITS) / 8;
}

TagBurstPlan tag_plan_burst(const TagLayout* layout, const TagMode* mode, uint32_t start_periods)
{
    // A valid layout holds a line reply, which is longer than any preamble.
    const uint32_t symbols =
        (layout->frame_periods - layout->gap_periods - start_periods) / layout->miller -
        tag_preamble_symbols(mode);
    const uint32_t fewest = symbols / symbols_for(mode, MAX_PACKET_BYTES + 1) + 1;
    uint32_t packets = symbols / symbols_for(mode, layout->payload_bytes + TAG_PACKET_OVERHEAD);
    if (packets > layout->packets_per_frame)
        packets = layout->packets_per_frame;
    if (packets < fewest)
        packets = fewest;

    TagBurstPlan plan = {0, symbols / packets, 0};
    const uint32_t bytes = bytes_in(mode, plan.symbols_per_packet);
    if (bytes > TAG_PACKET_OVERHEAD) {
        plan.packets = packets;
        plan.room = (uint8_t)(bytes - TAG_PACKET_OVERHEAD);
    }
    return plan;
}
