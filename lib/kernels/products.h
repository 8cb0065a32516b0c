// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/types.h"
#include <cstddef>

namespace gr::bscreader {

/// The sum of a[t] b[t].
float inner_product(const float* a, const float* b, size_t count);

/// The sum of conj(a[t]) b[t].
cf32 inner_product(const cf32* a, const cf32* b, size_t count);

} // namespace gr::bscreader
