// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/inventory/inventory.h"

namespace gr::bscreader::gen2::inventory {

/// Where the carrier may be on, and for how long. The channels are used in turn, over and over.
struct ChannelPlan {
    std::vector<double> frequencies_hz;
    double dwell_s; ///< from a channel's first rise to its last fall, at most
    double pause_s; ///< after a dwell, at least
};

/// `frequency_hz` is the only channel where there is no region. The seed orders the US channels.
ChannelPlan channel_plan(Region region, double frequency_hz, uint64_t seed);

} // namespace gr::bscreader::gen2::inventory
