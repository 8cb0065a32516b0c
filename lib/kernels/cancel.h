// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/types.h"
#include <cstddef>

namespace gr::bscreader {

/// Several channels, from sample `start` on.
template <typename Sample>
struct Rows {
    Sample* const* channels;
    size_t start;

    Sample* operator[](size_t channel) const { return channels[channel] + start; }
};

struct Cancellation {
    size_t num_channels;
    const cf32* rotation; ///< per sample
    const cf32* leakage;  ///< per channel
    const cf32* slope;    ///< of the leakage, per channel and sample
    size_t age;           ///< of the leakage at the first sample, in samples
    cf32* sums;           ///< gets each channel's sum of the output
};

constexpr size_t rotation_padding = 8;

/// rotation[t] = first * stride^t. It may write up to `rotation_padding` past the count.
void fill_rotation(cf64 first, cf64 stride, size_t count, cf32* rotation);

/// Over all channels.
struct CancelTotals {
    float energy; ///< of the output; not finite if any input was not
    float peak;   ///< the input's largest I or Q, without sign
};

/// out[n][t] = in[n][t] * rotation[t] - leakage[n] - slope[n] * (age + t). A sample's result does
/// not depend on its place.
CancelTotals cancel(const Cancellation& how, Rows<const cf32> in, Rows<cf32> out, size_t count);

} // namespace gr::bscreader
