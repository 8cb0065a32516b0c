// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/overload.h"
#include "kernels/types.h"
#include <algorithm>

namespace gr::bscreader {

/// Whether a packet's last sample is overloaded on any channel. Leakage that clips does so for many
/// packets on end, so one sample of each is enough.
inline bool ends_overloaded(const cf32* const* channels, size_t num_channels, size_t count)
{
    return std::any_of(channels, channels + num_channels, [count](const cf32* samples) {
        return std::norm(samples[count - 1]) >= overload_magnitude * overload_magnitude;
    });
}

} // namespace gr::bscreader
