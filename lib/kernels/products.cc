// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/products.h"
#include "kernels/highway_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/products.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::bscreader {
namespace HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#if HWY_TARGET != HWY_SCALAR

// Calls add(x, y, sums) for all vectors of a and b. It takes turns between two sets of sums, so
// that one need not wait for the other. `count` must fill a vector.
template <typename Add, typename Sums>
HWY_INLINE void add_vectors(const float* a, const float* b, size_t count, Add add, Sums& even,
                            Sums& odd)
{
    const hn::ScalableTag<float> d;
    constexpr size_t lanes = hn::MaxLanes(d);
    size_t t = 0;
    for (; t + 2 * lanes <= count; t += 2 * lanes) {
        add(hn::LoadU(d, a + t), hn::LoadU(d, b + t), even);
        add(hn::LoadU(d, a + t + lanes), hn::LoadU(d, b + t + lanes), odd);
    }
    if (t + lanes <= count)
        add(hn::LoadU(d, a + t), hn::LoadU(d, b + t), even);
    // The last vector overlaps its neighbour, whose lanes must not count twice.
    const auto is_counted = hn::FirstN(d, lanes - count % lanes);
    add(hn::IfThenZeroElse(is_counted, hn::LoadU(d, a + count - lanes)),
        hn::IfThenZeroElse(is_counted, hn::LoadU(d, b + count - lanes)), odd);
}

#endif

float real_inner_product(const float* a, const float* b, size_t count)
{
#if HWY_TARGET != HWY_SCALAR
    if (const hn::ScalableTag<float> d; count >= hn::Lanes(d)) {
        auto even = hn::Zero(d), odd = even;
        const auto add = [](auto x, auto y, auto& sum) HWY_ATTR { sum = hn::MulAdd(x, y, sum); };
        add_vectors(a, b, count, add, even, odd);
        return hn::GetLane(hn::SumOfLanes(d, hn::Add(even, odd)));
    }
#endif
    float sum = 0;
    for (size_t t = 0; t < count; ++t)
        sum += a[t] * b[t];
    return sum;
}

cf32 complex_inner_product(const cf32* a, const cf32* b, size_t count)
{
#if HWY_TARGET != HWY_SCALAR
    if (const hn::ScalableTag<float> d; 2 * count >= hn::Lanes(d)) {
        using Vector = decltype(hn::Zero(d));
        Vector even[] = {hn::Zero(d), hn::Zero(d)}, odd[] = {hn::Zero(d), hn::Zero(d)};
        const auto add = [&](Vector x, Vector y, Vector* sums) HWY_ATTR {
            sums[0] = hn::MulAdd(x, y, sums[0]);
            sums[1] = hn::MulAdd(x, hn::Reverse2(d, y), sums[1]);
        };
        add_vectors(reinterpret_cast<const float*>(a), reinterpret_cast<const float*>(b), 2 * count,
                    add, even, odd);
        const Vector crossed = hn::Add(even[1], odd[1]);
        return {hn::GetLane(hn::SumOfLanes(d, hn::Add(even[0], odd[0]))),
                hn::GetLane(hn::SumOfLanes(d, hn::OddEven(hn::Neg(crossed), crossed)))};
    }
#endif
    cf32 sum = 0;
    for (size_t t = 0; t < count; ++t)
        sum += std::conj(a[t]) * b[t];
    return sum;
}

} // namespace HWY_NAMESPACE
} // namespace gr::bscreader
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::bscreader {

HWY_EXPORT(real_inner_product);
HWY_EXPORT(complex_inner_product);

float inner_product(const float* a, const float* b, size_t count)
{
    return HWY_DYNAMIC_DISPATCH(real_inner_product)(a, b, count);
}

cf32 inner_product(const cf32* a, const cf32* b, size_t count)
{
    return HWY_DYNAMIC_DISPATCH(complex_inner_product)(a, b, count);
}

} // namespace gr::bscreader
#endif
