// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/interpolate.h"
#include "kernels/highway_targets.h"
#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/interpolate.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::bscreader {
namespace HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

void interpolate_all(Polyline line, const double* places, double shift, size_t count, cf32* out)
{
    size_t i = 0;
#if HWY_TARGET != HWY_SCALAR && HWY_HAVE_FLOAT64
    // A gather instruction would take twice as long as these loads of neighbours in pairs.
    const hn::CappedTag<double, 4> wide;
    const hn::Repartition<float, decltype(wide)> d;
    const hn::Repartition<int32_t, decltype(wide)> halves;
    const hn::RebindToUnsigned<decltype(wide)> bits;
    constexpr size_t width = hn::MaxLanes(wide);
    // In a sum with this, a double's lowest 24 bits are the fraction.
    constexpr double origin = max_interpolated_place + 1;
    const auto first = hn::Set(wide, origin), last = hn::Set(wide, origin + line.last);
    const float* values = reinterpret_cast<const float*>(line.values);
    for (; i + width <= count; i += width) {
        const auto place = hn::Add(hn::LoadU(wide, places + i), hn::Set(wide, origin + shift));
        const auto fixed =
            hn::BitCast(bits, hn::IfThenElse(hn::Gt(place, first), hn::Min(place, last), first));
        HWY_ALIGN uint64_t offsets[width];
        hn::Store(hn::ShiftRight<36>(hn::ShiftLeft<12>(fixed)), bits, offsets);
        const auto fraction = hn::BitCast(halves, hn::And(fixed, hn::Set(bits, 0xFFFFFF)));
        const auto share =
            hn::Mul(hn::DupEven(hn::ConvertTo(d, fraction)), hn::Set(d, 1.0f / (1 << 24)));
        const auto neighbours = [&](size_t lane) HWY_ATTR {
            const auto at = [&](size_t index)
                                HWY_ATTR { return hn::LoadDup128(d, values + 2 * offsets[index]); };
            return hn::BitCast(
                wide,
                width == 2 ? at(lane) : hn::ConcatUpperLower(d, at((lane + 2) % width), at(lane)));
        };
        const auto even = neighbours(0), odd = neighbours(1);
        const auto before = hn::BitCast(d, hn::InterleaveLower(wide, even, odd));
        const auto after = hn::BitCast(d, hn::InterleaveUpper(wide, even, odd));
        hn::StoreU(hn::MulAdd(share, hn::Sub(after, before), before), d,
                   reinterpret_cast<float*>(out + i));
    }
#endif
    for (; i < count; ++i) {
        const double place = std::min(double(line.last), std::max(0.0, places[i] + shift));
        const cf32* value = line.values + ptrdiff_t(place);
        out[i] = value[0] + float(place - ptrdiff_t(place)) * (value[1] - value[0]);
    }
}

} // namespace HWY_NAMESPACE
} // namespace gr::bscreader
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::bscreader {

HWY_EXPORT(interpolate_all);

void interpolate(Polyline line, const double* places, double shift, size_t count, cf32* out)
{
    HWY_DYNAMIC_DISPATCH(interpolate_all)(line, places, shift, count, out);
}

} // namespace gr::bscreader
#endif
