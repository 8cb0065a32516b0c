// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/running_sum.h"
#include "kernels/highway_targets.h"
#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/running_sum.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::bscreader {
namespace HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

float sum_all(const cf32* values, size_t count, cf32* sums)
{
    size_t t = 0;
    float peak = 0;
#if HWY_TARGET != HWY_SCALAR
    const hn::ScalableTag<float> d;
    const hn::RebindToSigned<decltype(d)> whole;
    constexpr int lanes = hn::MaxLanes(d);
    const auto place = hn::Iota(whole, 0);
    const auto last_value = hn::IndicesFromVec(d, hn::Or(place, hn::Set(whole, lanes - 2)));
    auto before = hn::Zero(d), peaks = before;
    for (; t + lanes / 2 <= count; t += lanes / 2) {
        auto sum = hn::LoadU(d, reinterpret_cast<const float*>(values + t));
        for (int shift = 2; shift < lanes; shift *= 2) {
            const auto back =
                hn::And(hn::Sub(place, hn::Set(whole, shift)), hn::Set(whole, lanes - 1));
            const auto shifted = hn::TableLookupLanes(sum, hn::IndicesFromVec(d, back));
            sum = hn::Add(sum, hn::IfThenZeroElse(hn::FirstN(d, shift), shifted));
        }
        peaks = hn::Max(peaks, hn::Abs(hn::Add(before, sum)));
        hn::StoreU(hn::Add(before, sum), d, reinterpret_cast<float*>(sums + t));
        before = hn::Add(before, hn::TableLookupLanes(sum, last_value));
    }
    peak = hn::GetLane(hn::MaxOfLanes(d, peaks));
#endif
    cf32 sum = t ? sums[t - 1] : 0;
    for (; t < count; ++t) {
        sums[t] = sum += values[t];
        peak = std::max({peak, std::abs(sum.real()), std::abs(sum.imag())});
    }
    return std::isfinite(sum.real() + sum.imag()) ? peak : INFINITY;
}

} // namespace HWY_NAMESPACE
} // namespace gr::bscreader
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::bscreader {

HWY_EXPORT(sum_all);

float running_sum(const cf32* values, size_t count, cf32* sums)
{
    return HWY_DYNAMIC_DISPATCH(sum_all)(values, count, sums);
}

} // namespace gr::bscreader
#endif
