// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/resample.h"
#include "kernels/highway_targets.h"
#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/resample.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::bscreader {
namespace HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// All places lie on the line. Their lower 32 bits are the fraction.
HWY_INLINE void resample_inside(const cf32* values, uint64_t first, uint64_t step, size_t count,
                                cf32* out)
{
#if HWY_TARGET != HWY_SCALAR
    const hn::CappedTag<float, 8> d;
    const hn::RebindToUnsigned<decltype(d)> bits;
    const hn::RebindToSigned<decltype(d)> whole;
    const hn::Repartition<uint64_t, decltype(d)> pairs;
    constexpr size_t width = hn::MaxLanes(pairs);
    if (count >= width) {
        const auto steps =
            hn::Mul(hn::ShiftRight<1>(hn::Iota(bits, 0)), hn::Set(bits, uint32_t(step)));
        const auto write_from = [&](size_t i, uint64_t place) HWY_ATTR {
            const auto fraction = hn::ShiftRight<8>(hn::Add(steps, hn::Set(bits, uint32_t(place))));
            const auto share =
                hn::Mul(hn::ConvertTo(d, hn::BitCast(whole, fraction)), hn::Set(d, 0x1p-24f));
            const auto at = [&](size_t lane) HWY_ATTR {
                const cf32* neighbours = values + ((place + lane * step) >> 32);
                return hn::LoadDup128(d, reinterpret_cast<const float*>(neighbours));
            };
            const auto even =
                hn::BitCast(pairs, width == 2 ? at(0) : hn::ConcatUpperLower(d, at(2), at(0)));
            const auto odd =
                hn::BitCast(pairs, width == 2 ? at(1) : hn::ConcatUpperLower(d, at(3), at(1)));
            const auto before = hn::BitCast(d, hn::InterleaveLower(pairs, even, odd));
            const auto after = hn::BitCast(d, hn::InterleaveUpper(pairs, even, odd));
            hn::StoreU(hn::MulAdd(share, hn::Sub(after, before), before), d,
                       reinterpret_cast<float*>(out + i));
        };
        uint64_t place = first;
        for (size_t i = 0; i + width < count; i += width, place += width * step)
            write_from(i, place);
        // The last vector overlaps its neighbour instead of running past the end.
        return write_from(count - width, first + (count - width) * step);
    }
#endif
    for (size_t i = 0; i < count; ++i, first += step) {
        const cf32* value = values + (first >> 32);
        out[i] = value[0] + float(uint32_t(first)) * 0x1p-32f * (value[1] - value[0]);
    }
}

void resample_all(Polyline line, double first, double step, size_t count, cf32* out)
{
    step = step > 0 ? step : 0;
    const auto place_of = [=](size_t i) { return first + step * double(ptrdiff_t(i)); };
    const double last = double(ptrdiff_t(line.last));
    const auto is_inside = [=](double place) { return place >= 0 && place <= last; };
    const auto write_end = [=](size_t i) { out[i] = line.values[place_of(i) > 0 ? line.last : 0]; };
    size_t from = 0;
    for (; from < count && !is_inside(place_of(from)); ++from)
        write_end(from);
    for (; from < count && !is_inside(place_of(count - 1)); --count)
        write_end(count - 1);
    if (from == count)
        return;
    // Both round down, so no place passes the last.
    const auto fixed = [](double place) { return uint64_t(int64_t(place * 0x1p32)); };
    resample_inside(line.values, fixed(place_of(from)), count - from > 1 ? fixed(step) : 0,
                    count - from, out + from);
}

} // namespace HWY_NAMESPACE
} // namespace gr::bscreader
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::bscreader {

HWY_EXPORT(resample_all);

void resample(Polyline line, double first, double step, size_t count, cf32* out)
{
    HWY_DYNAMIC_DISPATCH(resample_all)(line, first, step, count, out);
}

} // namespace gr::bscreader
#endif
