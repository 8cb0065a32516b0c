// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/types.h"
#include <functional>
#include <gnuradio/bscreader/air_settings.h>
#include <gnuradio/bscreader/frame_format.h>
#include <memory>
#include <pmt/pmt.h>

namespace gr::bscreader {

/// The air with its tags under command, spoken to in messages. It serves the simulated_air block
/// and the stand-in USRP. One thread at a time may use it.
class BSCREADER_API CommandedAir {
public:
    using TruthHandler = std::function<void(const pmt::pmt_t&)>;

    /// `on_truth` is given each frame's `truth` message, from within process().
    CommandedAir(const FrameFormat& format, const AirSettings& settings, bool lockstep,
                 TruthHandler on_truth);
    ~CommandedAir();

    /// These take a `tags` design message and a payload PDU, or throw std::invalid_argument.
    void obey(const pmt::pmt_t& design);
    void queue_payload(const pmt::pmt_t& pdu);

    /// Returns how many samples were simulated: fewer than `count` only in lockstep, at the marker
    /// of a frame whose commands have not arrived.
    size_t process(const cf32* const* tx, cf32* const* rx, size_t count);

    /// Lets `count` samples pass without a carrier.
    void pause(uint64_t count);

private:
    struct State;
    const std::unique_ptr<State> d_state;
};

} // namespace gr::bscreader
