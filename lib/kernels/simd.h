// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>
#include <vector>

namespace gr::bscreader {

/// The instruction sets that this build can run on this CPU, best first.
std::vector<std::string> simd_targets();

/// The instruction set that the kernels use now.
std::string simd_target();

/// Pins the kernels to one of simd_targets(), for tests and benchmarks. "" restores the best.
void select_simd_target(const std::string& name);

/// Whether simd_target() is AVX2 or better.
bool avx2_selected();

#ifdef __x86_64__
template <typename Loops>
__attribute__((target("avx2"), flatten, noinline)) auto run_with_avx2(Loops loops)
{
    return loops();
}
#endif

/// Runs plain loops that the compiler can vectorise, with AVX2 where there is that. Nothing is
/// fused or reordered, so the result has the same bits either way.
template <typename Loops>
auto vectorised(Loops loops)
{
#ifdef __x86_64__
    if (avx2_selected())
        return run_with_avx2(loops);
#endif
    return loops();
}

} // namespace gr::bscreader
