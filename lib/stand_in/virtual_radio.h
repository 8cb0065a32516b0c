// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/world.h"
#include "stand_in/board_clocks.h"
#include "stand_in/settings.h"
#include <condition_variable>
#include <deque>
#include <mutex>
#include <uhd/types/metadata.hpp>
#include <uhd/types/stream_cmd.hpp>

namespace gr::bscreader {

/// The stand-in's streams and clocks. Any thread may use it.
///
/// Its time is virtual, and models a host that is infinitely fast. While it streams, time moves
/// only as far as the host has sent samples. It also stops until every other thread of the process
/// is asleep: at the start of each frame, at each quarter of it, and around each fault. So the
/// host's buffers are full and its messages delivered at the same signal times, whatever the load.
///
/// A host that asks for short packets is taken to be one thread that answers each of them. Time
/// then moves whenever it receives, and what it sends within a round trip of that comes too late.
class VirtualRadio {
public:
    using Samples = std::vector<std::vector<cf32>>;
    static constexpr size_t longest_packet = 2000;

    VirtualRadio(std::shared_ptr<World> world, const StandInSettings& settings,
                 World::TruthHandler on_truth);

    const StandInSettings settings;
    const size_t antennas;
    const double sample_rate_hz;

    /// As a receive streamer's `spp` asks, or 0 for the usual packets.
    void set_short_packets(size_t samples);
    size_t packet_samples();
    /// The carrier of the transmitters or of the receivers, from `time` on.
    void tune(bool transmit, double frequency_hz, const uhd::time_spec_t& time);

    /// Takes a design message, or throws std::invalid_argument.
    void command_tags(const pmt::pmt_t& design);

    /// While nothing streams, each reading moves the time on.
    uhd::time_spec_t time_now(size_t board);
    uhd::time_spec_t time_last_pps(size_t board);
    void set_time_now(size_t board, const uhd::time_spec_t& time);
    void set_time_next_pps(size_t board, const uhd::time_spec_t& time);
    bool reference_locked();

    void command(const uhd::stream_cmd_t& command);
    size_t receive(cf32* const* out, size_t room, uhd::rx_metadata_t& metadata, double timeout_s);
    size_t send(Samples samples, const uhd::tx_metadata_t& metadata, double timeout_s);
    bool next_event(uhd::async_metadata_t& event, double timeout_s);

    /// Whether a burst has begun and not ended.
    bool transmitting();

private:
    struct Packet {
        int64_t time;
        Samples samples;
        bool starts_burst, begun = false;
        int64_t end() const { return time + samples[0].size(); }
    };

    struct Tuning {
        int64_t time;
        bool transmit;
        double frequency_hz;
    };

    using Deadline = std::chrono::steady_clock::time_point;

    int64_t now() const { return d_clocks.now(0); }
    const Fault* active(const char* kind) const;
    size_t until_next_fault_edge(size_t longest) const;
    bool awaits_host_reaction() const;
    bool await_idle_host(std::unique_lock<std::mutex>& lock, Deadline deadline);
    int64_t next_packet_edge(int64_t time) const;
    int64_t earliest_answer() const;
    void apply_tunings();
    void begin_faults();
    bool load_transmitter(size_t& count);
    void load_without_waiting(size_t count);
    void play(Packet& packet, int64_t end);
    size_t run_world(cf32* const* out, size_t count);
    void queue_event(uhd::async_metadata_t::event_code_t code, int64_t time);

    const int64_t d_frame_samples;
    std::mutex d_mutex;
    std::condition_variable d_changed;
    const std::shared_ptr<World> d_world;
    const World::TruthHandler d_on_truth;
    BoardClocks d_clocks;
    std::vector<Fault> d_coming_faults;

    std::optional<uint64_t> d_first_unanswered_frame; // none until the first design
    int64_t d_free_running_until = 0; // before this time, frames do not wait for the controller

    int64_t d_next_idle_wait = 0;
    std::optional<std::chrono::nanoseconds> d_cpu_time_at_wait;
    bool d_host_never_idles = false;

    std::optional<int64_t> d_start; // of the first stream
    int64_t d_started_at = 0, d_stopped_at = 0;
    bool d_streaming = false, d_late_command = false, d_overflowed = false;

    int64_t d_short_packet = 0;
    std::deque<Tuning> d_tunings;
    double d_tx_hz = 0, d_rx_hz = 0;

    std::deque<Packet> d_packets;
    Samples d_transmitted;
    int64_t d_queue_end = 0;
    bool d_in_burst = false, d_burst_is_new = false, d_refusing_burst = false, d_starved = false;
    bool d_sink_has_stopped = false;
    cf32 d_tx_phase = 1, d_rx_phase = 1;

    std::deque<uhd::async_metadata_t> d_events;
    bool d_event_in_flight = false;
};

} // namespace gr::bscreader
