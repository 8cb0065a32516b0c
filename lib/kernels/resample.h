// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/interpolate.h"

namespace gr::bscreader {

/// out[i] is the line's value at first + i step, where a step below 0 counts as 0. It is quicker
/// than interpolate(), since even places can be counted in whole numbers, and only the outer ones
/// can leave the line.
void resample(Polyline line, double first, double step, size_t count, cf32* out);

} // namespace gr::bscreader
