// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/tags/envelope_detectors.h"
#include "kernels/simd.h"
#include <algorithm>
#include <cmath>

namespace gr::bscreader::gen2::tags {
namespace {

constexpr size_t lanes = 8;
// The comparator switches at these shares of the peak's amplitude.
constexpr float fall_share = 0.52f, rise_share = 0.58f;
constexpr double peak_decay_s = 200e-6; // of the amplitude
// x has moved once it is this share of its own peak away. That shifts an edge by under 0.01 Tari.
constexpr float least_move = 0.02f;
// Keeps what decays out of the denormal numbers, which are slow.
constexpr float nothing = 1e-30f;

float power_of(cf32 x)
{
    return x.real() * x.real() + x.imag() * x.imag();
}

} // namespace

EnvelopeDetectors::EnvelopeDetectors(size_t num_antennas, std::vector<float> wake_w,
                                     double sample_rate_hz)
    : d_num_antennas(num_antennas), d_num_tags(wake_w.size()),
      d_padded((d_num_tags + lanes - 1) / lanes * lanes), d_sample_s(1 / sample_rate_hz),
      d_real(num_antennas * d_padded), d_imag(d_real), d_wake_w(std::move(wake_w)),
      d_power_w(d_padded), d_previous_w(d_padded), d_peak_w(d_padded), d_starved(d_padded),
      d_longest_starved(d_padded), d_high(d_padded), d_listening(d_padded), d_crossed(d_padded),
      d_x(num_antennas)
{
    d_wake_w.resize(d_padded);
}

void EnvelopeDetectors::set_path(size_t antenna, size_t tag, cf32 forward)
{
    d_real[antenna * d_padded + tag] = forward.real();
    d_imag[antenna * d_padded + tag] = forward.imag();
}

void EnvelopeDetectors::process(const cf32* const* x, uint64_t first, size_t count, bool afresh,
                                std::vector<Edge>& edges)
{
    for (size_t t = 0; t < count; ++t) {
        float moved = 0;
        for (size_t n = 0; n < d_num_antennas; ++n)
            moved += power_of(x[n][t] - d_x[n]);
        if (!(moved > least_move * least_move * d_x_peak) && !(afresh && t == 0))
            continue;
        for (size_t n = 0; n < d_num_antennas; ++n)
            d_x[n] = std::isfinite(moved) ? x[n][t] : 0;
        measure();
        compare(first + t, edges);
    }
}

void EnvelopeDetectors::measure()
{
    std::swap(d_power_w, d_previous_w);
    vectorised([&] {
        for (size_t first = 0; first < d_padded; first += lanes) {
            float real[lanes] = {}, imag[lanes] = {};
            for (size_t n = 0; n < d_num_antennas; ++n) {
                const float *a = &d_real[n * d_padded + first], *b = &d_imag[n * d_padded + first];
                const float c = d_x[n].real(), d = d_x[n].imag();
#pragma GCC unroll 1
                for (size_t k = 0; k < lanes; ++k) {
                    real[k] += a[k] * c - b[k] * d;
                    imag[k] += a[k] * d + b[k] * c;
                }
            }
            float* power_w = &d_power_w[first];
#pragma GCC unroll 1
            for (size_t k = 0; k < lanes; ++k)
                power_w[k] = real[k] * real[k] + imag[k] * imag[k];
        }
    });
}

void EnvelopeDetectors::compare(uint64_t sample, std::vector<Edge>& edges)
{
    const float elapsed = sample - d_sample;
    const float decay = std::exp(elapsed * float(-2 * d_sample_s / peak_decay_s));
    d_sample = sample;
    float x_power = 0;
    for (const cf32 x : d_x)
        x_power += power_of(x);
    d_x_peak = std::max({x_power, d_x_peak * decay, nothing});

    const int32_t any = vectorised([&, count = d_padded] {
        const float *now_w = d_power_w.data(), *before_w = d_previous_w.data();
        const float* wake_w = d_wake_w.data();
        float *peak_w = d_peak_w.data(), *starved = d_starved.data();
        float* longest = d_longest_starved.data();
        int32_t *high = d_high.data(), *crossed = d_crossed.data(), found = 0;
        const int32_t* listening = d_listening.data();
#pragma GCC ivdep
        for (size_t k = 0; k < count; ++k) {
            // The power stood at its earlier value until this sample.
            const float now = now_w[k], before = before_w[k], decayed = peak_w[k] * decay;
            const float held = decayed > before ? decayed : before;
            const float peak = (held > now ? held : now) + nothing;
            const float longer = starved[k] + elapsed, hungry = before < wake_w[k] ? longer : 0;
            const float worst = longest[k];
            const int32_t was_high = high[k];
            const int32_t is_high =
                now > peak * (was_high ? fall_share * fall_share : rise_share * rise_share);
            peak_w[k] = peak, starved[k] = hungry, longest[k] = hungry > worst ? hungry : worst;
            found |= crossed[k] = (is_high ^ was_high) & listening[k];
            high[k] = is_high;
        }
        return found;
    });
    for (uint32_t k = 0; any && k < d_num_tags; ++k)
        if (d_crossed[k]) {
            const float threshold = std::sqrt(d_peak_w[k]) * (d_high[k] ? rise_share : fall_share);
            const float now = std::sqrt(d_power_w[k]), step = now - std::sqrt(d_previous_w[k]);
            const float ago = step != 0 ? std::clamp((now - threshold) / step, 0.0f, 1.0f) : 0;
            edges.push_back({k, bool(d_high[k]), (double(sample) - ago) * d_sample_s});
        }
}

} // namespace gr::bscreader::gen2::tags
