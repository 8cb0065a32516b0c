// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/simd.h"
#include "kernels/types.h"
#include <algorithm>
#include <vector>

namespace gr::bscreader {

/// Adds `level` between two times. Sample n is the mean over the times from n to n + 1.
template <typename Sample>
void add_level(std::vector<Sample>& waveform, double from, double to, Sample level)
{
    from = std::max(from, 0.0);
    to = std::min(to, double(waveform.size()));
    if (!(from < to))
        return;
    const ptrdiff_t first = ptrdiff_t(from), last = ptrdiff_t(to);
    for (ptrdiff_t t = first; t < last; ++t)
        waveform[t] += level;
    waveform[first] -= level * float(from - first);
    if (to > last)
        waveform[last] += level * float(to - last);
}

inline void keep_real_parts(cf32* samples, size_t count)
{
    vectorised([=, parts = reinterpret_cast<float*>(samples)] {
        for (size_t i = 0; i < 2 * count; ++i)
            parts[i] = i % 2 ? 0 : parts[i];
    });
}

} // namespace gr::bscreader
