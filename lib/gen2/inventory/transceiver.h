// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/types.h"
#include <cstddef>
#include <cstdint>

namespace gr::bscreader::gen2 {

/// An inventory's only view of a radio. One thread calls it.
///
/// Times count samples on one clock for both directions. The inventory alternates two calls, so
/// that the transmitter is never more than a round trip and a packet ahead of the receiver:
///
///     transmit(...) up to  received + count + round trip
///     receive(count)
///
/// It finds the few samples by which the radio's filters delay an echo by itself.
class Transceiver {
public:
    struct Packet {
        int64_t start; ///< later than the last packet's end after an overflow
        size_t count;
    };

    virtual ~Transceiver() = default;

    virtual size_t num_antennas() const = 0;
    virtual double sample_rate_hz() const = 0;
    /// The most samples that one call of receive() or transmit() is given.
    virtual size_t packet_samples() const = 0;
    /// False if time stands still between calls, as in a simulation.
    virtual bool is_real_time() const = 0;

    /// Once receive() has returned the sample at time t, the one at t + this can still be sent.
    /// It is asked once, before the first packet, and may take a moment to measure.
    virtual double measure_round_trip_s() = 0;

    /// Waits for the next samples, and returns 1 to `count` of them. Throws if the radio is gone.
    virtual Packet receive(cf32* const* channels, size_t count) = 0;

    /// Sends samples at `start`. They continue the burst if that is where the last ones ended, and
    /// otherwise start a new one. Samples that come too late are dropped, and never sent later.
    virtual void transmit(const cf32* const* channels, int64_t start, size_t count) = 0;

    /// Ends the burst. The antennas are silent from its last sample on. Harmless without a burst.
    virtual void end_burst() = 0;

    /// Tunes all chains, and returns when they have settled. It is called between bursts, and
    /// samples that are lost meanwhile do not count as an overflow.
    virtual void tune(double frequency_hz) = 0;

    /// How often samples have come too late so far, or the transmitter has run dry. Must be quick.
    virtual uint64_t late_packets() = 0;
};

} // namespace gr::bscreader::gen2
