// SPDX-License-Identifier: GPL-3.0-or-later
#include "framed/format/command_field.h"
#include "framed/format/modes.h"
#include "line_code/crc.h"
#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::bscreader {
namespace {

constexpr uint8_t format_version = 1;
constexpr size_t count_bits = 2, alpha_bits = 6, mode_bits = 4, crc_bits = 16;
constexpr size_t command_bits = alpha_bits + mode_bits;
constexpr size_t alpha_steps = 1 << alpha_bits;
constexpr size_t repeat_frames = 2;
// With four bytes in each field, any four frames in a row carry the whole layout.
constexpr std::array<size_t, 4> layout_offsets = {0, 8, 4, 12};
constexpr size_t version_byte = 0, tags_byte = 1, slots_byte = 3, sounding_alpha_byte = 11;

/// 0 unless the tags take turns. Then a place names its tags by number + 1, and none by 0.
size_t number_bits(size_t num_tags, size_t num_slots)
{
    size_t bits = 0;
    while (num_tags > num_slots && num_tags >> bits)
        ++bits;
    return bits;
}

size_t layout_index(const Marker& marker, size_t nth)
{
    return (marker.frame + layout_offsets[nth]) % LayoutBytes().size();
}

uint8_t layout_check(const LayoutBytes& bytes)
{
    return uint8_t(crc16(bytes.data(), bytes.size() - 1));
}

/// The steps are even in amplitude, up to that of the sounding. Step 0 is silence.
unsigned alpha_step(double alpha, double sounding_alpha)
{
    const long step = std::lround(alpha_steps * std::sqrt(alpha / sounding_alpha)) - 1;
    return alpha > 0 ? std::clamp<long>(step, 1, alpha_steps - 1) : 0;
}

double alpha_of_step(unsigned step, double sounding_alpha)
{
    return step ? sounding_alpha * std::pow((step + 1.0) / alpha_steps, 2) : 0;
}

void put(FieldBits& bits, uint64_t value, size_t count)
{
    while (count-- > 0)
        bits.push_back(value >> count & 1);
}

/// Gen2's CRC-16, of the marker's fields and then the first `count` of `bits`.
uint16_t field_crc(const Marker& marker, const FieldBits& bits, size_t count)
{
    uint16_t crc = 0xFFFF;
    const auto add = [&](bool bit) { crc = crc << 1 ^ (crc >> 15 != bit ? 0x1021 : 0); };
    const auto pattern = marker_pattern(marker);
    for (size_t period = marker_sync_periods; period < marker_periods; period += 2)
        add(pattern[period]);
    std::for_each_n(bits.begin(), count, add);
    return ~crc;
}

/// Reads numbers from a field. Past its end it reads zeros.
struct Cursor {
    const FieldBits& bits;
    size_t next = 0;

    unsigned take(size_t count)
    {
        unsigned value = 0;
        for (; count > 0; --count, ++next)
            value = value << 1 | (next < bits.size() && bits[next]);
        return value;
    }
};

} // namespace

size_t command_field_bits(size_t num_tags, size_t num_slots)
{
    const size_t place_bits = 2 * number_bits(num_tags, num_slots) + 1 + command_bits;
    return count_bits + 8 + num_slots * place_bits + crc_bits;
}

LayoutBytes layout_bytes(const FrameFormat& format)
{
    const LinkSettings& link = format.link();
    const auto fraction = [](double alpha) {
        return alpha > 0 ? std::max<size_t>(std::lround(65535 * alpha), 1) : 0;
    };
    LayoutBytes bytes;
    auto next = bytes.begin();
    const auto add = [&](size_t value, size_t count = 1) {
        while (count-- > 0)
            *next++ = uint8_t(value >> 8 * count);
    };
    add(format_version);
    add(link.num_air_tags);
    add(link.num_antennas);
    add(link.num_slots);
    add(link.pilot_repeats);
    add(std::lround(format.level_periods()));
    add(std::lround(format.gap_periods()), 2);
    add(link.miller);
    add(link.payload_bytes);
    add(link.packets_per_frame);
    add(fraction(link.sounding_alpha), 2);
    add(fraction(link.waiting_alpha), 2);
    add(layout_check(bytes));
    return bytes;
}

CommandWriter::CommandWriter(const FrameFormat& format)
    : d_link(format.link()), d_layout(layout_bytes(format))
{
}

void CommandWriter::check(const TagCommands& commands) const
{
    size_t senders = 0;
    for (size_t tag = 0; tag < commands.size(); ++tag) {
        senders += commands[tag].alpha > 0;
        if (d_link.num_air_tags == d_link.num_slots && commands[tag].sounding_slot != int(tag))
            throw std::invalid_argument("field sounding_slot must give each tag its own number");
    }
    if (senders > d_link.num_slots)
        throw std::invalid_argument("field alpha must let at most " +
                                    std::to_string(d_link.num_slots) + " tags send");
}

FieldBits CommandWriter::write(const Marker& marker, const TagCommands& commands)
{
    const size_t width = number_bits(d_link.num_air_tags, d_link.num_slots);
    // By place: number + 1, or 0 for no tag.
    std::array<size_t, max_streams> sounded{}, senders{};
    std::bitset<max_tags> stated;
    for (size_t tag = 0, place = 0; tag < commands.size(); ++tag) {
        const TagCommand& command = commands[tag];
        const unsigned step = alpha_step(command.alpha, d_link.sounding_alpha);
        const uint16_t code = step ? step << mode_bits | command.mode : 0;
        const bool repeat = code && (marker.frame + tag) % repeat_frames == 0;
        stated[tag] = repeat || code != d_last_sent[tag];
        d_last_sent[tag] = code;
        if (code || !width)
            senders.at(place++) = tag + 1;
        if (size_t(command.sounding_slot) < d_link.num_slots)
            sounded[command.sounding_slot] = tag + 1;
    }

    FieldBits places;
    for (size_t place = 0; place < d_link.num_slots; ++place) {
        put(places, sounded[place], width);
        put(places, senders[place], width);
        places.push_back(senders[place] && stated[senders[place] - 1]);
        if (places.back())
            put(places, d_last_sent[senders[place] - 1], command_bits);
    }

    // The room that unchanged commands leave goes to the layout, for the tags that lack it.
    const size_t size = command_field_bits(d_link.num_air_tags, d_link.num_slots) - crc_bits;
    const size_t bytes = std::min((size - count_bits - places.size()) / 8, layout_offsets.size());
    FieldBits bits;
    put(bits, bytes - 1, count_bits);
    for (size_t nth = 0; nth < bytes; ++nth)
        put(bits, d_layout[layout_index(marker, nth)], 8);
    for (const bool bit : places)
        bits.push_back(bit);
    bits.resize(size, false);
    put(bits, field_crc(marker, bits, size), crc_bits);
    return bits;
}

std::optional<TagCommand> CommandReader::read(const Marker& marker, const FieldBits& bits)
{
    const bool heard_last_frame =
        d_last_frame && (marker.frame - *d_last_frame) % marker_frame_modulus == 1;
    d_last_frame.reset();
    const size_t size = bits.size() - crc_bits;
    if (bits.size() < crc_bits ||
        Cursor{bits, size}.take(crc_bits) != field_crc(marker, bits, size))
        return std::nullopt;

    // Like the firmware, it has no time to apply a layout in the frame that completes it.
    bool ready = d_known.all();
    Cursor cursor{bits};
    const size_t bytes = cursor.take(count_bits) + 1;
    for (size_t nth = 0; nth < bytes; ++nth) {
        const size_t index = layout_index(marker, nth), byte = cursor.take(8);
        if (d_known[index] && d_layout[index] != byte) {
            d_known.reset();
            ready = false;
        }
        d_layout[index] = byte;
        d_known.set(index);
    }
    const size_t num_tags = d_layout[tags_byte], num_slots = d_layout[slots_byte];
    if (!ready || d_layout.back() != layout_check(d_layout) ||
        d_layout[version_byte] != format_version || d_number >= num_tags ||
        bits.size() != command_field_bits(num_tags, num_slots))
        return std::nullopt;

    const double sounding_alpha =
        (d_layout[sounding_alpha_byte] << 8 | d_layout[sounding_alpha_byte + 1]) / 65535.0;
    const size_t width = number_bits(num_tags, num_slots);
    TagCommand command{marker.design % marker_design_modulus};
    for (size_t place = 0; place < num_slots; ++place) {
        const auto names_me = [&] {
            return width ? cursor.take(width) == d_number + 1 : place == d_number;
        };
        if (names_me())
            command.sounding_slot = place;
        const bool mine = names_me();
        if (cursor.take(1)) {
            const unsigned step = cursor.take(alpha_bits), mode = cursor.take(mode_bits);
            if (mine && mode < modes.size()) {
                command.alpha = alpha_of_step(step, sounding_alpha);
                command.mode = mode;
            }
        } else if (mine && heard_last_frame) {
            command.alpha = d_command.alpha;
            command.mode = d_command.mode;
        }
    }
    if (cursor.next > size)
        return std::nullopt;
    d_last_frame = marker.frame;
    return d_command = command;
}

} // namespace gr::bscreader
