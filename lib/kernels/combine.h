// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/limits.h"
#include "kernels/types.h"
#include <cstddef>

namespace gr::bscreader {

// The simulator combines every antenna and every tag into every antenna.
constexpr size_t max_combine_channels = max_antennas + max_tags;
constexpr size_t max_combine_weights = max_combine_channels * max_antennas;

/// out[m][t] = sum over n of conj(weights[n * num_out + m]) * in[n][t], that is G^H y.
/// Buffers may have any alignment but must not overlap. A sample's result does not depend on
/// how the stream is cut into calls.
void combine(const cf32* weights, size_t num_in, size_t num_out, const cf32* const* in,
             cf32* const* out, size_t count);

} // namespace gr::bscreader
