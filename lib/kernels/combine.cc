// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/combine.h"
#include "kernels/highway_targets.h"
#include <algorithm>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/combine.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::bscreader {
namespace HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#if HWY_TARGET == HWY_SCALAR

void combine_all(const cf32* weights, size_t num_in, size_t num_out, const cf32* const* in,
                 cf32* const* out, size_t count)
{
    for (size_t m = 0; m < num_out; ++m) {
        std::fill_n(out[m], count, cf32{});
        for (size_t n = 0; n < num_in; ++n) {
            const cf32 weight = std::conj(weights[n * num_out + m]);
            for (size_t t = 0; t < count; ++t)
                out[m][t] += weight * in[n][t];
        }
    }
}

#else

using Floats = hn::ScalableTag<float>;
using Vector = hn::Vec<Floats>;
// A vector holds the real parts of this many samples, or their imaginary parts.
constexpr size_t vector_samples = hn::MaxLanes(Floats());
// Each output takes three registers, and only AVX-512 has enough for eight.
constexpr size_t tile_outputs = vector_samples >= 16 ? 8 : 4;

// Gauss's three products in place of four. For y = a + jb and conj(g) = c + jd:
//   Re = c (a + b) - (c + d) b,  Im = c (a + b) + (d - c) a
struct Factors {
    float of_real, of_imag, of_sum;
};

struct Product {
    const Factors* factors;
    size_t num_in, num_out;
    const cf32* const* in;
    cf32* const* out;
};

// Samples are split within pairs of lanes, which shuffles their order. The same step restores it.
HWY_INLINE void exchange(Vector first, Vector second, Vector& evens, Vector& odds)
{
    evens = hn::OddEven(hn::DupEven(second), first);
    odds = hn::OddEven(second, hn::DupOdd(first));
}

template <size_t Outputs>
HWY_INLINE void combine_tile(const Product product, size_t first_out, size_t t)
{
    const Floats d;
    Vector sums[Outputs][3];
    for (auto& sum : sums)
        sum[0] = sum[1] = sum[2] = hn::Zero(d);

#pragma GCC unroll 4
    for (size_t n = 0; n < product.num_in; ++n) {
        const float* in = reinterpret_cast<const float*>(product.in[n] + t);
        Vector real, imag;
        exchange(hn::LoadU(d, in), hn::LoadU(d, in + vector_samples), real, imag);
        const Vector both = hn::Add(real, imag);
        const Factors* factors = product.factors + n * product.num_out + first_out;
        for (size_t m = 0; m < Outputs; ++m) {
            sums[m][0] = hn::MulAdd(hn::Set(d, factors[m].of_real), real, sums[m][0]);
            sums[m][1] = hn::MulAdd(hn::Set(d, factors[m].of_imag), imag, sums[m][1]);
            sums[m][2] = hn::MulAdd(hn::Set(d, factors[m].of_sum), both, sums[m][2]);
        }
    }
    for (size_t m = 0; m < Outputs; ++m) {
        float* out = reinterpret_cast<float*>(product.out[first_out + m] + t);
        Vector first, second;
        exchange(hn::Add(sums[m][2], sums[m][1]), hn::Add(sums[m][2], sums[m][0]), first, second);
        hn::StoreU(first, d, out);
        hn::StoreU(second, d, out + vector_samples);
    }
}

// The last tile overlaps its neighbour instead of running past the end.
HWY_NOINLINE void combine_tiles(const Product product, size_t count)
{
    for (size_t next = 0; next < count; next += vector_samples) {
        const size_t t = std::min(next, count - vector_samples);
        size_t m = 0;
        for (; m + tile_outputs <= product.num_out; m += tile_outputs)
            combine_tile<tile_outputs>(product, m, t);
        if (tile_outputs > 4 && product.num_out - m >= 4)
            combine_tile<4>(product, std::exchange(m, m + 4), t);
        if (product.num_out - m == 3)
            combine_tile<3>(product, m, t);
        else if (product.num_out - m == 2)
            combine_tile<2>(product, m, t);
        else if (product.num_out - m == 1)
            combine_tile<1>(product, m, t);
    }
}

// A product of one tile is so small that knowing its size saves a fifth of the time.
template <size_t Size>
HWY_NOINLINE void combine_square(const Product product, size_t count)
{
    const cf32* in[Size];
    cf32* out[Size];
    std::copy_n(product.in, Size, in);
    std::copy_n(product.out, Size, out);
    for (size_t next = 0; next < count; next += vector_samples)
        combine_tile<Size>({product.factors, Size, Size, in, out}, 0,
                           std::min(next, count - vector_samples));
}

// A short run is padded to one tile, so that it rounds exactly as a long one does.
HWY_NOINLINE void combine_short(const Product product, size_t count)
{
    float storage[2 * max_combine_channels][2 * vector_samples];
    cf32* rows[2 * max_combine_channels];
    cf32** results = rows + product.num_in;
    for (size_t row = 0; row < product.num_in + product.num_out; ++row)
        rows[row] = reinterpret_cast<cf32*>(storage[row]);
    for (size_t n = 0; n < product.num_in; ++n)
        std::fill_n(std::copy_n(product.in[n], count, rows[n]), vector_samples - count, cf32{});
    combine_tiles({product.factors, product.num_in, product.num_out, rows, results},
                  vector_samples);
    for (size_t m = 0; m < product.num_out; ++m)
        std::copy_n(results[m], count, product.out[m]);
}

void combine_all(const cf32* weights, size_t num_in, size_t num_out, const cf32* const* in,
                 cf32* const* out, size_t count)
{
    Factors factors[max_combine_weights];
    for (size_t i = 0; i < num_in * num_out; ++i) {
        const float c = weights[i].real(), d = -weights[i].imag();
        factors[i] = {d - c, -c - d, c};
    }
    const Product product{factors, num_in, num_out, in, out};
    if (count < vector_samples)
        combine_short(product, count);
    else if (num_in == 4 && num_out == 4)
        combine_square<4>(product, count);
    else if (num_in == tile_outputs && num_out == tile_outputs)
        combine_square<tile_outputs>(product, count);
    else
        combine_tiles(product, count);
}

#endif

} // namespace HWY_NAMESPACE
} // namespace gr::bscreader
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::bscreader {

HWY_EXPORT(combine_all);

void combine(const cf32* weights, size_t num_in, size_t num_out, const cf32* const* in,
             cf32* const* out, size_t count)
{
    HWY_DYNAMIC_DISPATCH(combine_all)(weights, num_in, num_out, in, out, count);
}

} // namespace gr::bscreader
#endif
