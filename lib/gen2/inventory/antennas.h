// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/inventory/channel_plan.h"
#include "gen2/inventory/leakage.h"

namespace gr::bscreader::gen2::inventory {

/// Keeps the carrier to the region's channels, and points it.
class Antennas {
public:
    /// Both must outlive it.
    Antennas(Carrier& carrier, const InventorySettings& settings, size_t count);

    /// Makes sure that the carrier is on and has `needed` samples left, by a hop if need be.
    void make_ready(int64_t needed);
    /// Turns to a beam of norm 1, which is the same in the air whenever this channel is in use, and
    /// lets the tags wake. A beam whose leakage would overload a receiver is turned down.
    void aim(const Beam& beam);

    size_t channel() const { return d_channel; }
    double frequency_hz() const { return d_plan.frequencies_hz[d_channel]; }
    uint64_t hops() const { return d_hops; }
    /// The beam as the radio sends it, with a norm of 1.
    const Beam& sent_beam() const { return d_sent; }
    /// Those that receive under this beam.
    const std::vector<size_t>& listening() const { return d_listening; }

private:
    void hop();

    Carrier& d_carrier;
    const InventorySettings& d_settings;
    const size_t d_count;
    const ChannelPlan d_plan;
    size_t d_channel = 0;
    uint64_t d_hops = 0;
    std::optional<int64_t> d_dwell_end;
    std::optional<double> d_echo_retry_s = 0; // when to try again, until the echo has been timed
    std::vector<std::optional<Leakage>> d_first_leakages; // of each channel
    Leakage d_leakage;
    Beam d_corrections, d_sent;
    std::vector<size_t> d_listening;
};

} // namespace gr::bscreader::gen2::inventory
