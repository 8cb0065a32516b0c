// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/world.h"
#include "gen2/inventory/transceiver.h"
#include <atomic>
#include <deque>
#include <utility>
#include <vector>

namespace gr::bscreader {

/// Times count samples from the first one received.
struct SimulatedTransceiverSettings {
    using Span = std::pair<int64_t, int64_t>; ///< the first sample, and the one after the last

    size_t packet_samples;
    /// The host's share of the round trip. The world's filters and delay add the rest.
    int64_t round_trip_samples;
    int64_t tuning_samples;
    /// Each new burst turns the carrier by this much, as a USRP's digital mixer does.
    double burst_turn_rad;
    std::vector<Span> overflows;  ///< the host is away, and these samples are lost
    std::vector<Span> underflows; ///< the transmitter is silent
};

/// A radio in the simulated world. Time moves only inside receive() and tune(), so the host is
/// infinitely fast apart from the round trip, and a run repeats exactly.
class SimulatedTransceiver : public gen2::Transceiver {
public:
    /// Nothing else may use `world` while an inventory runs.
    SimulatedTransceiver(std::shared_ptr<World> world, SimulatedTransceiverSettings settings);

    size_t num_antennas() const override { return d_world->num_antennas; }
    double sample_rate_hz() const override { return d_world->timing.sample_rate_hz; }
    size_t packet_samples() const override { return d_settings.packet_samples; }
    bool is_real_time() const override { return false; }
    double measure_round_trip_s() override;
    Packet receive(cf32* const* channels, size_t count) override;
    void transmit(const cf32* const* channels, int64_t start, size_t count) override;
    void end_burst() override { d_burst_end.reset(); }
    void tune(double frequency_hz) override;
    uint64_t late_packets() override { return d_late_packets; }

    /// Whether a burst has begun and not ended.
    bool transmitting() const { return d_burst_end.has_value(); }
    /// Whether a receiver has been overloaded. Any thread may ask.
    bool has_clipped() const { return d_has_clipped; }

private:
    struct Queued {
        int64_t start, end;
        std::vector<cf32> samples; // channel after channel
    };

    void step_world(cf32* const* received, size_t count);
    void load_transmitter(size_t count);
    void lose_samples_until(int64_t time);

    const std::shared_ptr<World> d_world;
    const SimulatedTransceiverSettings d_settings;
    std::vector<cf32> d_transmitted, d_lost; // a packet for each channel
    std::deque<Queued> d_queue;
    std::optional<int64_t> d_burst_end;
    int64_t d_now = 0;
    cf32 d_carrier_phase = 1;
    uint64_t d_late_packets = 0;
    bool d_has_run_dry = false;
    std::atomic<bool> d_has_clipped{false};
};

} // namespace gr::bscreader
