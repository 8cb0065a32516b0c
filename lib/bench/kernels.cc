// SPDX-License-Identifier: GPL-3.0-or-later
#include "bench/bench.h"
#include "kernels/combine.h"
#include "kernels/limits.h"
#include <boost/align/aligned_allocator.hpp>
#include <ctime>
#include <volk/volk.h>

#include <volk/volk_version.h>

namespace gr::bscreader {
namespace {

// Aligned as GNU Radio's buffers are. Every kernel's speed varies with the buffers' offsets.
using PageVector = std::vector<cf32, boost::alignment::aligned_allocator<cf32, 4096>>;
using Cgemm = void (*)(int, int, int, int, int, int, const void*, const void*, int, const void*,
                       int, const void*, void*, int);
constexpr int row_major = 101, plain = 111, conjugate_transpose = 113;

double processor_seconds()
{
    timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return now.tv_sec + 1e-9 * now.tv_nsec;
}

void volk_scale(cf32* out, const cf32* in, cf32 weight, size_t count)
{
#if VOLK_VERSION >= 030100
    volk_32fc_s32fc_multiply2_32fc(out, in, &weight, count);
#else
    volk_32fc_s32fc_multiply_32fc(out, in, weight, count);
#endif
}

} // namespace

double time_kernel(const std::string& kernel, size_t size, size_t count, size_t repeats,
                   uintptr_t cgemm_address)
{
    if (size == 0 || size > max_antennas || (kernel == "cgemm" && !cgemm_address))
        throw std::invalid_argument("no such size or cgemm");
    PageVector input(size * count, {0.3f, -0.2f}), output(size * count), term(count);
    const std::vector<cf32> weights(size * size, {0.1f, 0.4f});
    std::vector<cf32*> in, out;
    for (size_t row = 0; row < size; ++row) {
        in.push_back(&input[row * count]);
        out.push_back(&output[row * count]);
    }
    const cf32 one = 1, zero = 0;
    const std::map<std::string, std::function<void()>> kernels = {
        {"fused", [&] { combine(weights.data(), size, size, in.data(), out.data(), count); }},
        {"memcpy", [&] { std::copy(input.begin(), input.end(), output.begin()); }},
        {"cgemm",
         [&] {
             reinterpret_cast<Cgemm>(cgemm_address)(
                 row_major, conjugate_transpose, plain, size, count, size, &one, weights.data(),
                 size, input.data(), count, &zero, output.data(), count);
         }},
        {"volk", [&] {
             for (size_t m = 0; m < size; ++m) {
                 volk_scale(out[m], in[0], std::conj(weights[m]), count);
                 for (size_t n = 1; n < size; ++n) {
                     volk_scale(term.data(), in[n], std::conj(weights[n * size + m]), count);
                     volk_32fc_x2_add_32fc(out[m], out[m], term.data(), count);
                 }
             }
         }}};
    const auto& run = kernels.at(kernel);
    run();
    const double start = processor_seconds();
    for (size_t repeat = 0; repeat < repeats; ++repeat)
        run();
    return (processor_seconds() - start) / repeats;
}

} // namespace gr::bscreader
