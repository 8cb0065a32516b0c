// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/commands/link.h"

// When a reply may end, in seconds after the command's last rising edge.
namespace gr::bscreader::gen2::inventory {

/// A clock that drifts steadily through a reply is off by half as much on average.
constexpr double mean_drift = clock_drift / 2;

inline double earliest_end_s(const Link& link, size_t num_bits)
{
    return link.min_t1_s() + link.reply_s(num_bits) / (1 + link.frequency_tolerance() + mean_drift);
}

inline double latest_end_s(const Link& link, size_t num_bits)
{
    return link.max_t1_s() + link.reply_s(num_bits) / (1 - link.frequency_tolerance() - mean_drift);
}

/// How long the command's echo takes to die away.
inline double echo_s(const Link& link)
{
    return std::min(link.tari_s, link.min_t1_s() / 2);
}

} // namespace gr::bscreader::gen2::inventory
