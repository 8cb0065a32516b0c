// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/framed_world.h"
#include "blocks/shell.h"
#include "blocks/world_block.h"
#include <thread>

namespace gr::bscreader {
namespace {

class SimulatedAir : public simulated_air, Shell {
public:
    SimulatedAir(std::shared_ptr<World> world, bool lockstep)
        : sync_block("simulated_air", complex_ports(world->num_antennas),
                     complex_ports(world->num_antennas)),
          d_world(std::move(world))
    {
        if (!lockstep)
            d_world->release_frames_before(UINT64_MAX);
        // Nothing but samples crosses the air.
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(BSCREADER_KEY("truth"));
        add_input(BSCREADER_KEY("design"), [this](const pmt::pmt_t& message) {
            d_world->release_frames_before(d_world->command_tags(message));
        });
        add_input(BSCREADER_KEY("payloads"),
                  [this](const pmt::pmt_t& pdu) { d_world->queue_payload(pdu); });
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const size_t done = d_world->process(
            channels(inputs), channels(outputs), count,
            [this](const pmt::pmt_t& truth) { message_port_pub(BSCREADER_KEY("truth"), truth); });
        // Without a sleep, the scheduler would call again at once and keep a core busy.
        if (done == 0)
            std::this_thread::sleep_for(std::chrono::microseconds(100));
        d_waits = done == 0 ? d_waits + 1 : 0;
        if (d_waits == waits_before_warning)
            d_logger->warn("still waiting for the tags' commands: is the controller slow, or on "
                           "another endpoint?");
        return done;
    }

private:
    static constexpr size_t waits_before_warning = 100000;
    const std::shared_ptr<World> d_world;
    size_t d_waits = 0;
};

} // namespace

simulated_air::sptr make_world_block(std::shared_ptr<World> world, bool lockstep)
{
    return gnuradio::make_block_sptr<SimulatedAir>(std::move(world), lockstep);
}

simulated_air::sptr simulated_air::make(const FrameFormat& format, const AirSettings& settings,
                                        bool lockstep)
{
    return make_world_block(make_framed_world(format, settings), lockstep);
}

} // namespace gr::bscreader
