// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/commands/link.h"

namespace gr::bscreader::gen2 {

/// The carrier's amplitude during one command, with 1 for the full carrier. It starts and ends at
/// 1, so bare carrier goes before and behind it.
struct Envelope {
    std::vector<float> samples;
    /// Where the first falling and the last rising edge are half way, counted from samples[0].
    /// T2 ends at the first, and T1 starts at the last.
    double first_fall = 0, last_rise = 0;
};

/// Pulse-interval encoding as double-sideband ASK, 90 % deep, with pulses of half a Tari. Edges lie
/// at their exact times between the samples, and take 0.29 Tari from 10 to 90 %.
class Modulator {
public:
    /// Throws std::invalid_argument for a link that is not allowed, or too fast for the sample
    /// rate.
    Modulator(const Link& link, double sample_rate_hz);

    const Link& link() const { return d_link; }

    /// A Query gets the preamble, and any other command the frame-sync.
    Envelope modulate(const Bits& command) const;
    /// The same, which allocates nothing once `envelope` has grown.
    void modulate(const Bits& command, Envelope& envelope) const;

    /// The samples that all ACKs share: the frame-sync and `01`, up to the last moment before the
    /// RN16's first bit matters. Tags discard it once 4 RTcal of bare carrier have followed.
    const Envelope& ack_head() const { return d_ack_head; }
    /// The samples that follow the head. Their `first_fall` is negative. It allocates nothing once
    /// `tail` has grown.
    void ack_tail(uint16_t rn16, Envelope& tail) const;

    /// From 0 to 1, and back. The standard wants carrier_settling_s after the one, and
    /// min_carrier_off_s after the other.
    const std::vector<float>& carrier_rise() const { return d_rise; }
    const std::vector<float>& carrier_fall() const { return d_fall; }

private:
    /// Leaves out the first `skipped` samples.
    void draw(const uint8_t* bits, size_t count, size_t skipped, Envelope& envelope) const;
    void draw_pulse(double fall, double rise, Envelope& envelope) const;

    Link d_link;
    double d_delimiter, d_zero, d_one, d_trcal, d_pulse, d_edge; // in samples
    Envelope d_ack_head;
    std::vector<float> d_rise, d_fall;
};

} // namespace gr::bscreader::gen2
