// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/types.h"
#include <cstddef>

namespace gr::bscreader {

/// sums[t] = values[0] + ... + values[t]. The two may be the same array.
void running_sum(const cf32* values, size_t count, cf32* sums);

} // namespace gr::bscreader
