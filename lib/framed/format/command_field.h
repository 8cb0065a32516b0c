// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "framed/format/marker.h"
#include "kernels/limits.h"
#include <bitset>
#include <boost/container/static_vector.hpp>

// The command field follows each marker when tags take their commands from the air. It holds some
// bytes of the layout, a place for each tag that sounds or sends, and a CRC.
// docs/air-interface.md specifies it.
namespace gr::bscreader {

/// What one design asks of one tag.
struct TagCommand {
    uint64_t version = 0;   ///< of the design
    double alpha = 0;       ///< the share of the power to reflect; 0 to send no data
    size_t mode = 0;        ///< an index into `modes`
    int sounding_slot = -1; ///< negative for none
};

/// By tag number.
using TagCommands = boost::container::static_vector<TagCommand, max_tags>;
using LayoutBytes = std::array<uint8_t, 16>;
constexpr size_t max_field_bits = 1024;
using FieldBits = boost::container::static_vector<bool, max_field_bits>;

size_t command_field_bits(size_t num_tags, size_t num_slots);
LayoutBytes layout_bytes(const FrameFormat& format);

/// The reader's side. It remembers what it last sent, and states a command only if it has changed
/// or its turn to be repeated has come.
class CommandWriter {
public:
    explicit CommandWriter(const FrameFormat& format);

    /// Throws std::invalid_argument if a field cannot carry these.
    void check(const TagCommands& commands) const;
    /// Call it for every frame, in order. `commands` is empty before the first design.
    FieldBits write(const Marker& marker, const TagCommands& commands);

private:
    const LinkSettings d_link;
    const LayoutBytes d_layout;
    std::array<uint16_t, max_tags> d_last_sent{}; // each tag's step of alpha and mode
};

/// A tag's side. It starts with nothing but its number.
class CommandReader {
public:
    explicit CommandReader(size_t number) : d_number(number) {}

    /// The frame's command, unless the field is damaged or the tag has yet to learn the layout.
    std::optional<TagCommand> read(const Marker& marker, const FieldBits& bits);
    /// Call it for a frame whose marker or field was not heard.
    void miss_frame() { d_last_frame.reset(); }

private:
    const size_t d_number;
    LayoutBytes d_layout{};
    std::bitset<16> d_known;
    TagCommand d_command;
    std::optional<uint64_t> d_last_frame;
};

} // namespace gr::bscreader
