// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/gen2_world.h"
#include "blocks/fields.h"
#include "gen2/tags/gen2_air.h"
#include <algorithm>

namespace gr::bscreader {
namespace {

SignalTiming with_frames(SignalTiming timing, size_t frame_samples)
{
    timing.frame_samples = frame_samples ? frame_samples : timing.frame_samples;
    return timing;
}

class Gen2World : public World {
public:
    Gen2World(std::shared_ptr<gen2::Gen2Air> air, size_t frame_samples)
        : World(air, with_frames(air->timing(), frame_samples)), d_air(std::move(air)),
          d_reports(frame_samples > 0)
    {
    }

    uint64_t command_tags(const pmt::pmt_t& design) override
    {
        return count_field(design, BSCREADER_KEY("next_frame"));
    }

    void queue_payload(const pmt::pmt_t&) override
    {
        throw std::invalid_argument("Gen2 tags send no payloads");
    }

    size_t process(const cf32* const* tx, cf32* const* rx, size_t count,
                   const TruthHandler& on_truth) override
    {
        // Time is cut at the world's own steps, so that the truth does not depend on the caller's.
        for (size_t done = 0; done < count;) {
            const size_t to_step = step_samples - d_air->now_samples() % step_samples;
            const size_t run = d_air->process(tx, rx, done, std::min(count - done, to_step));
            done += run;
            if (d_reports && run == to_step)
                report(on_truth);
        }
        return count;
    }

private:
    /// A slot is reported half way through its first RN16, when the slowest tag has begun too.
    void report(const TruthHandler& on_truth)
    {
        for (const gen2::SentReply& reply : d_air->take_replies())
            if (reply.kind == gen2::SentReply::rn16)
                d_slot.push_back(reply);
        const double rate_hz = timing.sample_rate_hz;
        if (d_slot.empty() ||
            d_air->now_samples() < (d_slot[0].start_s + d_slot[0].end_s) / 2 * rate_hz)
            return;
        FrameTruth truth = d_air->channel_truth();
        const auto tags = d_air->truth();
        for (size_t i = 0; i < truth.backward.size(); ++i)
            truth.backward[i] *= tags[i % tags.size()].reflection;
        for (const gen2::SentReply& reply : d_slot)
            truth.packets.push_back({reply.tag,
                                     uint64_t(reply.start_s * rate_hz),
                                     {uint8_t(reply.number >> 8), uint8_t(reply.number)}});
        d_slot.clear();
        on_truth(truth_message(truth.packets[0].sequence / timing.frame_samples, truth));
    }

    const std::shared_ptr<gen2::Gen2Air> d_air;
    const bool d_reports;
    std::vector<gen2::SentReply> d_slot;
};

} // namespace

std::shared_ptr<World> make_gen2_world(std::shared_ptr<gen2::Gen2Air> air, size_t frame_samples)
{
    return std::make_shared<Gen2World>(std::move(air), frame_samples);
}

} // namespace gr::bscreader
