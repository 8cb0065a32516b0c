// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/framed_world.h"
#include "blocks/fields.h"
#include "framed/format/modes.h"
#include "framed/tags/framed_tags.h"
#include <cmath>

namespace gr::bscreader {
namespace {

/// The tags' part of a design.
struct TagCommands {
    uint64_t next_frame;
    std::vector<TagCommand> per_tag;
};

// The port carries these numbers in vectors of doubles.
int whole_number(const char* key, double value, int least, int most)
{
    if (value != std::floor(value) || value < least || value > most)
        throw std::invalid_argument(std::string("field ") + key + " must hold whole numbers from " +
                                    std::to_string(least) + " to " + std::to_string(most));
    return int(value);
}

TagCommands read_commands(const pmt::pmt_t& design, size_t num_tags)
{
    const uint64_t version = count_field(design, BSCREADER_KEY("version"));
    TagCommands commands{count_field(design, BSCREADER_KEY("next_frame")), {}};
    const double* alpha = real_field(design, BSCREADER_KEY("alpha"), num_tags);
    const double* mode = real_field(design, BSCREADER_KEY("mode"), num_tags);
    const double* slot = real_field(design, BSCREADER_KEY("sounding_slot"), num_tags);
    for (size_t k = 0; k < num_tags; ++k) {
        if (alpha[k] < 0 || alpha[k] > 1)
            throw std::invalid_argument("field alpha must hold numbers from 0 to 1");
        commands.per_tag.push_back(
            {version, alpha[k], size_t(whole_number("mode", mode[k], 0, modes.size() - 1)),
             whole_number("sounding_slot", slot[k], -int(max_tags), max_tags)});
    }
    return commands;
}

class FramedWorld : public World {
public:
    FramedWorld(const FrameFormat& format, const AirSettings& settings,
                std::shared_ptr<FramedTags> tags)
        : World(format.link().num_antennas,
                {format.link().sample_rate_hz, format.samples_per_bit(), format.frame_samples()},
                settings, tags),
          d_tags(tags)
    {
    }

    uint64_t command_tags(const pmt::pmt_t& design) override
    {
        const TagCommands commands = read_commands(design, d_tags->size());
        for (size_t k = 0; k < d_tags->size(); ++k)
            if (commands_reach(k))
                d_tags->at(k).receive(commands.per_tag[k]);
        return commands.next_frame;
    }

    void queue_payload(const pmt::pmt_t& pdu) override
    {
        if (!pmt::is_pdu(pdu) || !pmt::is_u8vector(pmt::cdr(pdu)))
            throw std::invalid_argument("a payload must be a PDU of bytes");
        const uint64_t tag = count_field(pmt::car(pdu), BSCREADER_KEY("tag"));
        if (tag >= d_tags->size())
            throw std::invalid_argument("there is no tag " + std::to_string(tag));
        d_tags->at(tag).queue_payload(pmt::u8vector_elements(pmt::cdr(pdu)));
    }

private:
    const std::shared_ptr<FramedTags> d_tags;
};

} // namespace

std::shared_ptr<World> make_framed_world(const FrameFormat& format, const AirSettings& settings)
{
    return std::make_shared<FramedWorld>(format, settings,
                                         std::make_shared<FramedTags>(format, settings));
}

} // namespace gr::bscreader
