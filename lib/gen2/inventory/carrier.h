// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/commands/modulator.h"
#include "gen2/inventory/transceiver.h"
#include <chrono>
#include <deque>

namespace gr::bscreader::gen2::inventory {

/// A weight for each antenna.
using Beam = std::vector<cf64>;

/// Thrown when the carrier has gone off, for an overflow or because the channel's time is up.
struct Interruption {};

/// Received samples, valid until the carrier next listens.
struct Stretch {
    std::vector<const cf32*> channels;
    int64_t start;
    size_t count;
};

/// The carrier, with what is queued to modulate it and what has come back.
///
///     received ...... now()          committed          queue_end()
///     ──────────────────┤◀──── lead ────▶├──── queued ────▶├── bare carrier
///
/// Times are in samples at the transmitter; received samples are moved back by the echo's delay.
class Carrier {
public:
    /// It keeps the last `history_s` of what it receives.
    Carrier(Transceiver& radio, const Modulator& ramps, double history_s);
    /// Leaves the carrier off.
    ~Carrier();
    Carrier(const Carrier&) = delete;

    double sample_rate_hz() const { return d_rate_hz; }
    int64_t samples(double seconds) const;
    double seconds_at(double time) const { return (time - double(d_origin)) / d_rate_hz; }
    int64_t now() const { return d_received - d_echo_delay; }
    int64_t queue_end() const { return d_committed + int64_t(d_queue.size()); }

    /// From a sample's being heard to the first one that can answer it.
    int64_t lead() const { return d_round_trip + d_echo_delay; }
    int64_t round_trip() const { return d_round_trip; }
    void set_round_trip(int64_t samples) { d_round_trip = samples; }
    void set_echo_delay(int64_t samples) { d_echo_delay = samples; }

    bool is_on() const { return d_is_on; }
    /// Queues the rise, and returns its start. The carrier will be off again by `off_by`.
    int64_t switch_on(const Beam& beam, int64_t off_by);
    /// Drops what is queued, and returns when the carrier will be off.
    int64_t switch_off();
    int64_t samples_left() const { return d_off_by - queue_end(); }

    /// Queues a soft step to another beam, and returns its end.
    int64_t turn_to(const Beam& beam);
    /// Queues an envelope at `start`, or as soon after as can be, and returns where it starts.
    int64_t send(const std::vector<float>& envelope, int64_t start);
    /// Queues bare carrier.
    void hold_until(int64_t time);
    /// Hands the radio everything up to `time`, so that the thread may compute for a while.
    void commit_until(int64_t time);

    void listen_until(int64_t time);
    /// With the carrier off: listens until no more samples are waiting.
    void catch_up();
    /// Listens until `stop`, and gives those antennas' samples.
    Stretch hear(int64_t start, int64_t stop, const std::vector<size_t>& antennas);

    void tune(double frequency_hz);
    uint64_t overflows() const { return d_overflows; }
    /// When the radio last returned samples.
    std::chrono::steady_clock::time_point last_arrival() const { return d_last_arrival; }

private:
    struct Turn {
        int64_t start;
        Beam to;
    };

    void transmit_until(int64_t time);
    void shape(size_t count);
    void receive(size_t count);
    size_t place_of(int64_t time) const;

    Transceiver& d_radio;
    const double d_rate_hz;
    const size_t d_packet, d_history;
    const std::vector<float> d_rise, d_fall;
    int64_t d_round_trip = 0, d_echo_delay = 0;
    int64_t d_origin = 0, d_received = 0, d_committed = 0, d_off_by = 0;
    bool d_is_on = false, d_expects_gap = true;
    uint64_t d_overflows = 0;
    std::deque<float> d_queue; // from d_committed on
    float d_level = 0;         // of the last sample committed
    Beam d_beam;
    std::deque<Turn> d_turns;
    // Each ring holds its samples twice over, so that any stretch lies in one piece.
    std::vector<std::vector<cf32>> d_rings, d_packets;
    std::vector<cf32*> d_packet_rows;
    std::vector<float> d_levels;
    std::chrono::steady_clock::time_point d_last_arrival;
};

} // namespace gr::bscreader::gen2::inventory
