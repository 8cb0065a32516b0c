// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/types.h"
#include <cstddef>

namespace gr::bscreader {

constexpr size_t max_interpolated_place = (1 << 28) - 1;

/// A line through values[0] to values[last], which is level beyond them. values[last + 1] must
/// exist and be finite.
struct Polyline {
    const cf32* values;
    size_t last;
};

/// out[i] is the line's value at places[i] + shift.
void interpolate(Polyline line, const double* places, double shift, size_t count, cf32* out);

} // namespace gr::bscreader
