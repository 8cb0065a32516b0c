// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/framed_world.h"
#include "blocks/fields.h"
#include "blocks/tag_commands.h"
#include "framed/tags/framed_tags.h"

namespace gr::bscreader {
namespace {

class FramedWorld : public World {
public:
    FramedWorld(const FrameFormat& format, const AirSettings& settings,
                std::shared_ptr<FramedTags> tags)
        : World(format.link().num_antennas,
                {format.link().sample_rate_hz, format.samples_per_bit(), format.frame_samples()},
                settings, tags),
          d_tags(tags), d_wired(format.command_periods() == 0)
    {
    }

    uint64_t command_tags(const pmt::pmt_t& design) override
    {
        const TagCommands commands = read_commands(design, d_tags->size());
        const uint64_t next_frame = count_field(design, BSCREADER_KEY("next_frame"));
        for (size_t k = 0; d_wired && k < d_tags->size(); ++k)
            if (commands_reach(k))
                d_tags->at(k).receive(commands[k]);
        return next_frame;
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
    const bool d_wired;
};

} // namespace

std::shared_ptr<World> make_framed_world(const FrameFormat& format, const AirSettings& settings)
{
    return std::make_shared<FramedWorld>(format, settings,
                                         std::make_shared<FramedTags>(format, settings));
}

} // namespace gr::bscreader
