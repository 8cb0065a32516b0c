// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/types.h"
#include <cstddef>

namespace gr::bscreader {

/// sums[t] = values[0] + ... + values[t]. The two may be the same array. Returns the largest real
/// or imaginary part of any sum, without sign, or infinity if a value is not finite.
float running_sum(const cf32* values, size_t count, cf32* sums);

} // namespace gr::bscreader
