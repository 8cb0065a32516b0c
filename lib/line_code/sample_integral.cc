// SPDX-License-Identifier: GPL-3.0-or-later
#include "line_code/sample_integral.h"
#include "kernels/running_sum.h"
#include <algorithm>
#include <stdexcept>

namespace gr::bscreader {

void SampleIntegral::assign(const cf32* samples, size_t first, size_t last)
{
    // Larger values would overflow the products that follow, and no radio gives them.
    constexpr float max_power = 1e24;
    const size_t count = last - first;
    if (count > max_interpolated_place)
        throw std::invalid_argument("a reply must be shorter than 2^28 samples");
    d_sums.resize(std::max(d_sums.size(), count + 2));
    d_first = double(first);
    d_length = count;

    d_peak = running_sum(samples + first, count, &d_sums[1]);
    if (!(d_peak * d_peak < max_power)) {
        std::transform(samples + first, samples + last, &d_sums[1],
                       [](cf32 sample) { return std::norm(sample) < max_power ? sample : 0; });
        d_peak = running_sum(&d_sums[1], count, &d_sums[1]);
    }
    d_sums[count + 1] = d_sums[count];
}

} // namespace gr::bscreader
