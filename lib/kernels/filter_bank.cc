// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/filter_bank.h"
#include "kernels/highway_targets.h"
#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/filter_bank.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::bscreader {
namespace HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Second = FilterBank::Second;
using FilterRun = FilterBank::Run;

#if HWY_TARGET == HWY_SCALAR

constexpr size_t symbols_at_once = 1;

template <Second Kind>
HWY_INLINE void filter_symbols(size_t length, const cf32* const* in, const cf32* const* taps,
                               cf32* first, cf32* second)
{
    cf32 sums[2];
    for (size_t t = 0; t < length; ++t) {
        cf32 value = in[0][t];
        sums[0] += value * taps[0][t].real();
        if (const cf32 step = in[0][t + 1] - value; Kind == Second::steps)
            value = {step.real() * step.real(), step.imag() * step.imag()};
        sums[1] += value * taps[0][length + t].real();
    }
    *first = sums[0];
    if (Kind != Second::nothing)
        *second = sums[1];
}

#else

// Wider vectors would mostly multiply padding.
using Floats = hn::CappedTag<float, 2 * FilterBank::group>;
using Vector = hn::Vec<Floats>;
constexpr size_t symbols_at_once = hn::MaxLanes(Floats()) / 2;

HWY_INLINE Vector load(const cf32* values)
{
    return hn::LoadU(Floats(), reinterpret_cast<const float*>(values));
}

// Adds up the complex values in each vector, and stores these totals side by side.
HWY_INLINE void store_totals(Vector (&sums)[symbols_at_once], cf32* totals)
{
    const Floats d;
    const hn::Repartition<uint64_t, Floats> whole;
    const auto fold = [&](Vector one, Vector other) HWY_ATTR {
        const auto a = hn::BitCast(whole, one), b = hn::BitCast(whole, other);
        return hn::Add(hn::BitCast(d, hn::InterleaveLower(whole, a, b)),
                       hn::BitCast(d, hn::InterleaveUpper(whole, a, b)));
    };
    Vector result = fold(sums[0], sums[1]);
    if (symbols_at_once == 4) {
        const Vector rest = fold(sums[symbols_at_once - 2], sums[symbols_at_once - 1]);
        result =
            hn::Add(hn::ConcatLowerLower(d, rest, result), hn::ConcatUpperUpper(d, rest, result));
    }
    hn::StoreU(result, d, reinterpret_cast<float*>(totals));
}

template <Second Kind>
HWY_INLINE void filter_symbols(size_t length, const cf32* const* in, const cf32* const* taps,
                               cf32* first, cf32* second)
{
    Vector sums[2][symbols_at_once];
    for (size_t i = 0; i < symbols_at_once; ++i)
        sums[0][i] = sums[1][i] = hn::Zero(Floats());
    for (size_t t = 0; t < length; t += symbols_at_once)
        for (size_t i = 0; i < symbols_at_once; ++i) {
            Vector value = load(in[i] + t);
            sums[0][i] = hn::MulAdd(value, load(taps[i] + t), sums[0][i]);
            if (Kind == Second::steps) {
                value = hn::Sub(load(in[i] + t + 1), value);
                value = hn::Mul(value, value);
            }
            if (Kind != Second::nothing)
                sums[1][i] = hn::MulAdd(value, load(taps[i] + length + t), sums[1][i]);
        }
    store_totals(sums[0], first);
    if (Kind != Second::nothing)
        store_totals(sums[1], second);
}

#endif

template <Second Kind>
HWY_NOINLINE void filter_run(const FilterRun& run, cf32* first, cf32* second)
{
    int64_t time = run.first_time;
    for (size_t done = 0; done < run.count; done += symbols_at_once) {
        const cf32 *in[symbols_at_once], *taps[symbols_at_once];
        for (size_t i = 0; i < symbols_at_once; ++i, time += run.spacing) {
            const uint64_t safe = std::clamp<int64_t>(time, 0, run.latest_time);
            in[i] = run.samples + (safe >> 32);
            taps[i] =
                run.taps + 2 * run.length * (uint64_t(uint32_t(safe)) >> (32 - run.phase_bits));
        }
        filter_symbols<Kind>(run.length, in, taps, first + done,
                             Kind == Second::nothing ? nullptr : second + done);
    }
}

void filter_all(const FilterRun& run, cf32* first, Second kind, cf32* second)
{
    if (kind == Second::nothing)
        filter_run<Second::nothing>(run, first, second);
    else if (kind == Second::samples)
        filter_run<Second::samples>(run, first, second);
    else
        filter_run<Second::steps>(run, first, second);
}

} // namespace HWY_NAMESPACE
} // namespace gr::bscreader
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::bscreader {

HWY_EXPORT(filter_all);

namespace {

// Timing is rounded to at most this share of a symbol.
constexpr double steps_per_symbol = 640;
constexpr double time_scale = 4294967296.0, longest_samples = 1 << 29;

} // namespace

FilterBank::FilterBank(double samples_per_symbol, const Draw& draw)
    : d_taps_per_filter(group * size_t(std::ceil((samples_per_symbol + 1) / group))),
      d_phase_bits(std::max(0.0, std::ceil(std::log2(steps_per_symbol / samples_per_symbol))))
{
    const int phases = 1 << d_phase_bits;
    for (int phase = 0; phase < phases; ++phase) {
        std::vector<float> first(d_taps_per_filter), second(d_taps_per_filter);
        draw((phase + 0.5) / phases, first, second);
        for (const auto* filter : {&first, &second})
            for (const float tap : *filter)
                d_taps.emplace_back(tap, tap);
    }
}

void FilterBank::apply(const std::vector<cf32>& samples, const SymbolGrid& grid, cf32* first,
                       Second kind, cf32* second) const
{
    const double latest = std::min(double(samples.size()) - span(), longest_samples);
    const double reach = grid.samples_per_symbol * (grid.count + group);
    const bool usable =
        latest >= 0 && std::abs(grid.first_sample) + std::abs(reach) < 2 * longest_samples;
    if (usable) {
        const auto fixed = [](double time) { return int64_t(time * time_scale); };
        const Run run{samples.data(),
                      d_taps.data(),
                      d_taps_per_filter,
                      d_phase_bits,
                      fixed(grid.first_sample),
                      fixed(grid.samples_per_symbol),
                      fixed(latest),
                      grid.count};
        HWY_DYNAMIC_DISPATCH(filter_all)(run, first, kind, second);
    }

    const auto is_inside = [&](size_t symbol) {
        const double time = grid.first_sample + symbol * grid.samples_per_symbol;
        return usable && time >= 0 && time <= latest;
    };
    if (is_inside(0) && is_inside(grid.count - 1))
        return;
    for (size_t symbol = 0; symbol < grid.count; ++symbol)
        if (!is_inside(symbol)) {
            first[symbol] = 0;
            if (kind != Second::nothing)
                second[symbol] = 0;
        }
}

} // namespace gr::bscreader
#endif
