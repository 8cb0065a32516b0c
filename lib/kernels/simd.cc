// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/simd.h"
#include "kernels/highway_targets.h"
#include <stdexcept>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/simd.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::bscreader {
namespace HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

int64_t compiled_target()
{
    return HWY_TARGET;
}

} // namespace HWY_NAMESPACE
} // namespace gr::bscreader
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::bscreader {

HWY_EXPORT(compiled_target);

namespace {

std::string target_name(int64_t target)
{
    if (target == HWY_SCALAR || target == HWY_EMU128)
        return "portable";
    return target == HWY_AVX3 ? "AVX-512" : hwy::TargetName(target);
}

const std::vector<int64_t>& runnable_targets()
{
    static const std::vector<int64_t> targets = hwy::SupportedAndGeneratedTargets();
    return targets;
}

} // namespace

bool avx2_selected()
{
    return HWY_DYNAMIC_DISPATCH(compiled_target)() <= HWY_AVX2;
}

std::vector<std::string> simd_targets()
{
    std::vector<std::string> names;
    for (const int64_t target : runnable_targets())
        names.push_back(target_name(target));
    return names;
}

std::string simd_target()
{
    return target_name(HWY_DYNAMIC_DISPATCH(compiled_target)());
}

void select_simd_target(const std::string& name)
{
    if (name.empty())
        return hwy::SetSupportedTargetsForTest(0);
    for (const int64_t target : runnable_targets())
        if (target_name(target) == name)
            return hwy::SetSupportedTargetsForTest(target);
    throw std::invalid_argument("this CPU or build has no SIMD target named " + name);
}

} // namespace gr::bscreader
#endif
