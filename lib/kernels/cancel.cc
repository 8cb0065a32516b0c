// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/cancel.h"
#include "kernels/highway_targets.h"
#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cancel.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::bscreader {
namespace HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#if HWY_TARGET == HWY_SCALAR

CancelTotals cancel_all(const Cancellation& how, Rows<const cf32> in, Rows<cf32> out, size_t count)
{
    CancelTotals totals{};
    for (size_t n = 0; n < how.num_channels; ++n) {
        cf32 sum = 0;
        for (size_t t = 0; t < count; ++t) {
            const cf32 sample = in[n][t];
            totals.peak = std::max({totals.peak, std::abs(sample.real()), std::abs(sample.imag())});
            sum += out[n][t] =
                sample * how.rotation[t] - how.leakage[n] - how.slope[n] * float(how.age + t);
            totals.energy += std::norm(out[n][t]);
        }
        how.sums[n] = sum;
    }
    return totals;
}

void fill_all(cf64 first, cf64 stride, size_t count, cf32* rotation)
{
    for (size_t t = 0; t < count; ++t, first *= stride)
        rotation[t] = cf32(first);
}

#else

template <typename Floats>
HWY_INLINE hn::Vec<Floats> repeated(Floats d, cf32 value)
{
    return hn::OddEven(hn::Set(d, value.imag()), hn::Set(d, value.real()));
}

// a * b + c, for complex values.
template <typename Floats, typename Vector>
HWY_INLINE Vector multiply_add(Floats d, Vector a, Vector b, Vector c)
{
    const auto j_a = hn::Xor(hn::Reverse2(d, a), repeated(d, {-0.0f, 0.0f}));
    return hn::MulAdd(j_a, hn::DupOdd(b), hn::MulAdd(a, hn::DupEven(b), c));
}

// Each round doubles the table, which keeps both the rounding and the chain of products short.
void fill_all(cf64 first, cf64 stride, size_t count, cf32* rotation)
{
    const hn::CappedTag<float, 2 * rotation_padding> d;
    const hn::RebindToSigned<decltype(d)> whole;
    constexpr size_t width = hn::MaxLanes(d) / 2;
    float* table = reinterpret_cast<float*>(rotation);
    auto start = repeated(d, cf32(first));
    size_t done = 1;
    for (; done < width; done *= 2, stride *= stride) {
        const auto later = hn::TestBit(hn::Iota(whole, 0), hn::Set(whole, 2 * done));
        start =
            hn::IfThenElse(hn::RebindMask(d, later),
                           multiply_add(d, start, repeated(d, cf32(stride)), hn::Zero(d)), start);
    }
    hn::StoreU(start, d, table);
    for (; done < count; done *= 2, stride *= stride) {
        const auto step = repeated(d, cf32(stride));
        for (size_t t = 0; t < done && done + t < count; t += width)
            hn::StoreU(multiply_add(d, hn::LoadU(d, table + 2 * t), step, hn::Zero(d)), d,
                       table + 2 * (done + t));
    }
}

template <typename Floats>
HWY_INLINE cf32 sum_of_samples(Floats d, hn::Vec<Floats> samples)
{
    if constexpr (hn::MaxLanes(Floats()) > 2) {
        const hn::Half<Floats> half;
        return sum_of_samples(half,
                              hn::Add(hn::LowerHalf(half, samples), hn::UpperHalf(half, samples)));
    } else {
        float parts[2];
        hn::StoreU(samples, d, parts);
        return {parts[0], parts[1]};
    }
}

template <typename Floats>
HWY_INLINE CancelTotals cancel_with(Floats d, const Cancellation how, Rows<const cf32> in,
                                    Rows<cf32> out, size_t count)
{
    constexpr size_t width = hn::MaxLanes(Floats()) / 2;
    const auto zero = hn::Zero(d);
    const float* turns = reinterpret_cast<const float*>(how.rotation);
    const auto lane_ages =
        hn::MulAdd(hn::DupEven(hn::Iota(d, 0)), hn::Set(d, 0.5f), hn::Set(d, float(how.age)));
    auto all_energy = zero, peak = zero;
    for (size_t n = 0; n < how.num_channels; ++n) {
        const float* from = reinterpret_cast<const float*>(in[n]);
        float* to = reinterpret_cast<float*>(out[n]);
        const auto offset = repeated(d, -how.leakage[n]), slope = repeated(d, -how.slope[n]);
        auto sum = zero, energy = zero;
        const auto cancel_at = [&](size_t t) HWY_ATTR {
            const auto age = hn::Add(lane_ages, hn::Set(d, float(int(t))));
            const auto y = hn::LoadU(d, from + 2 * t), turn = hn::LoadU(d, turns + 2 * t);
            const auto left = multiply_add(d, y, turn, hn::MulAdd(slope, age, offset));
            hn::StoreU(left, d, to + 2 * t);
            peak = hn::Max(peak, hn::Abs(y));
            return left;
        };
        const auto add = [&](hn::Vec<Floats> left) HWY_ATTR {
            sum = hn::Add(sum, left);
            energy = hn::MulAdd(left, left, energy);
        };
        for (size_t t = 0; t + width <= count; t += width)
            add(cancel_at(t));
        // The last vector overlaps its neighbour, whose lanes must not count twice.
        if (const size_t rest = count % width)
            add(hn::IfThenZeroElse(hn::FirstN(d, 2 * (width - rest)), cancel_at(count - width)));
        how.sums[n] = sum_of_samples(d, sum);
        all_energy = hn::Add(all_energy, energy);
    }
    return {hn::GetLane(hn::SumOfLanes(d, all_energy)), hn::GetLane(hn::MaxOfLanes(d, peak))};
}

CancelTotals cancel_all(const Cancellation& how, Rows<const cf32> in, Rows<cf32> out, size_t count)
{
    const hn::ScalableTag<float> widest;
    if (2 * count >= hn::Lanes(widest))
        return cancel_with(widest, how, in, out, count);
    return cancel_with(hn::FixedTag<float, 2>(), how, in, out, count);
}

#endif

} // namespace HWY_NAMESPACE
} // namespace gr::bscreader
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::bscreader {

HWY_EXPORT(cancel_all);
HWY_EXPORT(fill_all);

void fill_rotation(cf64 first, cf64 stride, size_t count, cf32* rotation)
{
    HWY_DYNAMIC_DISPATCH(fill_all)(first, stride, count, rotation);
}

CancelTotals cancel(const Cancellation& how, Rows<const cf32> in, Rows<cf32> out, size_t count)
{
    return HWY_DYNAMIC_DISPATCH(cancel_all)(how, in, out, count);
}

} // namespace gr::bscreader
#endif
