// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/world.h"
#include "blocks/fields.h"
#include "sim/air.h"
#include <algorithm>

namespace gr::bscreader {

pmt::pmt_t World::truth_message(uint64_t frame, const FrameTruth& truth)
{
    const pmt::pmt_t packets = pmt::make_vector(truth.packets.size(), pmt::PMT_NIL);
    for (size_t i = 0; i < truth.packets.size(); ++i)
        pmt::vector_set(packets, i,
                        Fields()
                            .add(BSCREADER_KEY("tag"), int64_t(truth.packets[i].tag))
                            .add(BSCREADER_KEY("sequence"), int64_t(truth.packets[i].sequence))
                            .add(BSCREADER_KEY("payload"), truth.packets[i].payload)
                            .dict());
    Fields fields(BSCREADER_KEY("truth"));
    fields.add(BSCREADER_KEY("frame"), frame)
        .add(BSCREADER_KEY("forward"), truth.forward)
        .add(BSCREADER_KEY("backward"), truth.backward)
        .add(BSCREADER_KEY("leakage_noise"), truth.leakage_noise)
        .add(BSCREADER_KEY("noise"), truth.noise_per_bit)
        .add(BSCREADER_KEY("packets"), packets);
    if (!truth.phase_noise.empty())
        fields.add(BSCREADER_KEY("phase_noise"), truth.phase_noise);
    return fields.dict();
}

World::World(size_t antennas, const SignalTiming& signal_timing, const AirSettings& settings,
             std::shared_ptr<Tags> tags)
    : World(std::make_shared<Air>(antennas, signal_timing, settings, std::move(tags)),
            signal_timing)
{
}

World::World(std::shared_ptr<Air> air, const SignalTiming& signal_timing)
    : num_antennas(air->num_antennas()), timing(signal_timing), d_air(std::move(air))
{
}

World::~World() = default;

void World::release_frames_before(uint64_t frame)
{
    d_first_held_frame = std::max(d_first_held_frame, frame);
}

std::optional<uint64_t> World::waiting_frame() const
{
    return d_air->waiting_frame();
}

size_t World::process(const cf32* const* tx, cf32* const* rx, size_t count,
                      const TruthHandler& on_truth)
{
    size_t done = 0;
    while (done < count) {
        if (const auto frame = d_air->waiting_frame()) {
            if (*frame >= d_first_held_frame)
                break;
            on_truth(truth_message(*frame, d_air->begin_frame()));
        }
        done += d_air->process(tx, rx, done, count - done);
    }
    return done;
}

void World::pause(uint64_t count)
{
    d_air->pause(count);
}

void World::retune(double carrier_hz)
{
    d_air->retune(carrier_hz);
}

void World::resynchronise_tags()
{
    d_air->resynchronise_tags();
}

bool World::commands_reach(size_t tag) const
{
    return d_air->commands_reach(tag);
}

} // namespace gr::bscreader
