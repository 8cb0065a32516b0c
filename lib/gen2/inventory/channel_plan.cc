// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/inventory/channel_plan.h"
#include "gen2/commands/link.h"
#include <algorithm>
#include <limits>
#include <random>

namespace gr::bscreader::gen2::inventory {

ChannelPlan channel_plan(Region region, double frequency_hz, uint64_t seed)
{
    if (region == Region::eu)
        return {{865.7e6, 866.9e6, 866.3e6, 867.5e6}, 4, 0.1};
    if (region == Region::none)
        return {{frequency_hz}, std::numeric_limits<double>::infinity(), min_carrier_off_s};
    // A cycle must last 20 s, or some 20 s would hold two visits to one channel.
    ChannelPlan plan{{}, 0.398, 0.002};
    for (int n = 0; n < 50; ++n)
        plan.frequencies_hz.push_back(902.75e6 + 0.5e6 * n);
    std::shuffle(plan.frequencies_hz.begin(), plan.frequencies_hz.end(), std::mt19937_64(seed));
    return plan;
}

} // namespace gr::bscreader::gen2::inventory
