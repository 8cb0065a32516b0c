// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/types.h"
#include <cstddef>
#include <cstring>

namespace gr::bscreader {

/// Two complex values, as every processor's narrowest vector holds them. It serves sums, which a
/// compiler may not reorder, and so does not vectorise.
using Pair = float __attribute__((vector_size(16)));

inline Pair load_pair(const cf32* values)
{
    Pair pair;
    std::memcpy(&pair, values, sizeof pair);
    return pair;
}

inline Pair pair_of(cf32 first, cf32 second)
{
    return Pair{first.real(), first.imag(), second.real(), second.imag()};
}

inline cf32 sum_of(Pair pair)
{
    return {pair[0] + pair[2], pair[1] + pair[3]};
}

inline float sum_of_parts(Pair pair)
{
    return (pair[0] + pair[2]) + (pair[1] + pair[3]);
}

/// Calls add(load) for every two places below `count`, where load(values) gives the pair there.
/// An odd last value is paired with zero.
template <typename Add>
[[gnu::always_inline]] inline void for_each_pair(size_t count, Add add)
{
    for (size_t i = 0; i + 1 < count; i += 2)
        add([i](const cf32* values) { return load_pair(values + i); });
    if (count % 2)
        add([count](const cf32* values) { return pair_of(values[count - 1], 0); });
}

inline cf32 sum_of(const cf32* values, size_t count)
{
    Pair sum = {};
    for_each_pair(count, [&](auto load) { sum += load(values); });
    return sum_of(sum);
}

/// A running sum of a * conj(b).
class Correlation {
public:
    void add(Pair a, Pair b)
    {
        d_straight += a * b;
        d_crossed += a * Pair{b[1], b[0], b[3], b[2]};
    }

    cf32 value() const
    {
        const cf32 crossed = sum_of(d_crossed);
        return {sum_of_parts(d_straight), crossed.imag() - crossed.real()};
    }

private:
    Pair d_straight = {}, d_crossed = {};
};

} // namespace gr::bscreader
