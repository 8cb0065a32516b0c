// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <cstddef>

namespace gr::bscreader {

/// How far a step that takes `length` samples has come at its sample `index`, from 0 to 1.
///
/// Its slope is a Hann window. A hard step has energy up to the band's edge, where a radio's
/// filters make it ring for dozens of samples; this one has almost none past 2 / length cycles per
/// sample.
inline float soft_edge(size_t index, size_t length)
{
    const double x = (index + 0.5) / length;
    return index < length ? float(x - std::sin(2 * M_PI * x) / (2 * M_PI)) : 1;
}

} // namespace gr::bscreader
