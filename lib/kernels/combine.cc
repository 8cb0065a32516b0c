// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/combine.h"
#include "kernels/highway_targets.h"
#include <algorithm>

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
constexpr size_t tile_outputs = 4;
// Only AVX-512 has the registers for two vectors per output.
constexpr size_t widest_tile = vector_samples >= 16 ? 2 : 1;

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

template <size_t Outputs, size_t Vectors>
HWY_INLINE void combine_tile(const Product product, size_t first_out, size_t t)
{
    const Floats d;
    Vector sums[Outputs][Vectors][3];
    for (auto& output : sums)
        for (auto& vector : output)
            vector[0] = vector[1] = vector[2] = hn::Zero(d);

    for (size_t n = 0; n < product.num_in; ++n) {
        const float* in = reinterpret_cast<const float*>(product.in[n] + t);
        Vector parts[Vectors][3];
        for (size_t v = 0; v < Vectors; ++v, in += 2 * vector_samples) {
            exchange(hn::LoadU(d, in), hn::LoadU(d, in + vector_samples), parts[v][0], parts[v][1]);
            parts[v][2] = hn::Add(parts[v][0], parts[v][1]);
        }
        const Factors* factors = product.factors + n * product.num_out + first_out;
        for (size_t m = 0; m < Outputs; ++m)
            for (size_t v = 0; v < Vectors; ++v) {
                Vector* sum = sums[m][v];
                sum[0] = hn::MulAdd(hn::Set(d, factors[m].of_real), parts[v][0], sum[0]);
                sum[1] = hn::MulAdd(hn::Set(d, factors[m].of_imag), parts[v][1], sum[1]);
                sum[2] = hn::MulAdd(hn::Set(d, factors[m].of_sum), parts[v][2], sum[2]);
            }
    }
    for (size_t m = 0; m < Outputs; ++m) {
        float* out = reinterpret_cast<float*>(product.out[first_out + m] + t);
        for (size_t v = 0; v < Vectors; ++v, out += 2 * vector_samples) {
            const Vector* sum = sums[m][v];
            Vector first, second;
            exchange(hn::Add(sum[2], sum[1]), hn::Add(sum[2], sum[0]), first, second);
            hn::StoreU(first, d, out);
            hn::StoreU(second, d, out + vector_samples);
        }
    }
}

// The last tile overlaps its neighbour instead of running past the end.
template <size_t Vectors>
HWY_NOINLINE void combine_tiles(const Product product, size_t count)
{
    constexpr size_t tile_samples = Vectors * vector_samples;
    for (size_t next = 0; next < count; next += tile_samples) {
        const size_t t = std::min(next, count - tile_samples);
        size_t m = 0;
        for (; m + tile_outputs <= product.num_out; m += tile_outputs)
            combine_tile<tile_outputs, Vectors>(product, m, t);
        if (product.num_out - m == 3)
            combine_tile<3, Vectors>(product, m, t);
        else if (product.num_out - m == 2)
            combine_tile<2, Vectors>(product, m, t);
        else if (product.num_out - m == 1)
            combine_tile<1, Vectors>(product, m, t);
    }
}

// Four by four is the common case, and so small that knowing its size saves a fifth of the time.
HWY_NOINLINE void combine_four_by_four(const Product product, size_t count)
{
    const cf32* const in[] = {product.in[0], product.in[1], product.in[2], product.in[3]};
    cf32* const out[] = {product.out[0], product.out[1], product.out[2], product.out[3]};
    for (size_t next = 0; next < count; next += vector_samples)
        combine_tile<4, 1>({product.factors, 4, 4, in, out}, 0,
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
    combine_tiles<1>({product.factors, product.num_in, product.num_out, rows, results},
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
        combine_four_by_four(product, count);
    else if (num_in > tile_outputs && count >= widest_tile * vector_samples)
        combine_tiles<widest_tile>(product, count);
    else
        combine_tiles<1>(product, count);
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
