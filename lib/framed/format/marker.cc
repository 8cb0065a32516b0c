// SPDX-License-Identifier: GPL-3.0-or-later
#include "framed/format/marker.h"
#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::bscreader {
namespace {

// Runs of three cannot occur in Manchester code, so the fields never imitate this.
constexpr std::array<bool, marker_sync_periods> sync_pattern = {0, 0, 0, 1, 1, 1, 0, 1};
constexpr size_t field_bits = (marker_periods - sync_pattern.size()) / 2;
constexpr double min_on_to_off = 2;
// Period 0 holds the tail of the last frame's beam, which may have been far stronger here.
constexpr size_t first_judged_period = 1;

} // namespace

std::array<bool, marker_periods> marker_pattern(const Marker& marker)
{
    const uint64_t fields =
        ((marker.frame % marker_frame_modulus) * 2 + marker.sounded) * marker_design_modulus +
        marker.design % marker_design_modulus;
    std::array<bool, marker_periods> periods;
    auto next = std::copy(sync_pattern.begin(), sync_pattern.end(), periods.begin());
    for (size_t bit = field_bits; bit-- > 0;) {
        *next++ = fields >> bit & 1;
        *next++ = !(fields >> bit & 1);
    }
    return periods;
}

uint64_t unwrap_frame(uint64_t counter, uint64_t near)
{
    const uint64_t ahead = near + (counter - near) % marker_frame_modulus;
    const bool behind_is_nearer = ahead - near > marker_frame_modulus / 2;
    return behind_is_nearer && ahead >= marker_frame_modulus ? ahead - marker_frame_modulus : ahead;
}

MarkerDetector::MarkerDetector(const FrameFormat& format)
    : d_num_channels(format.link().num_antennas), d_settle_samples(format.chip_samples())
{
    for (size_t period = 0; period <= marker_periods; ++period)
        d_edges[period] = format.sample_at(period);
    d_energy.resize(2 * d_edges.back() + 1);
}

void MarkerDetector::reset()
{
    std::fill(d_energy.begin(), d_energy.end(), 0.0);
    d_head = d_seen = 0;
    d_best.reset();
}

double MarkerDetector::power_between(size_t first_period, size_t end_period) const
{
    return d_energy[d_head + d_edges[end_period]] - d_energy[d_head + d_edges[first_period]];
}

std::optional<double> MarkerDetector::match(Marker& marker) const
{
    std::array<double, marker_periods> level;
    for (size_t period = first_judged_period; period < marker_periods; ++period) {
        level[period] = power_between(period, period + 1) / (d_edges[period + 1] - d_edges[period]);
        // Most places that come this far are a fraction of a period off, which the first edge
        // shows.
        if (period == 3 && !(level[3] > min_on_to_off * std::max(level[1], level[2])))
            return std::nullopt;
    }
    uint64_t fields = 0;
    for (size_t period = sync_pattern.size(); period < marker_periods; period += 2)
        fields = fields << 1 | (level[period] > level[period + 1]);
    marker = {fields / marker_design_modulus / 2, bool(fields / marker_design_modulus % 2),
              fields % marker_design_modulus};

    const auto pattern = marker_pattern(marker);
    double weakest_on = INFINITY, strongest_off = 0, score = 0;
    for (size_t period = first_judged_period; period < marker_periods; ++period) {
        if (pattern[period])
            weakest_on = std::min(weakest_on, level[period]);
        else
            strongest_off = std::max(strongest_off, level[period]);
        score += pattern[period] ? level[period] : -level[period];
    }
    if (weakest_on > min_on_to_off * strongest_off)
        return score;
    return std::nullopt;
}

std::optional<MarkerDetector::Found> MarkerDetector::push(const cf32* const* channels, size_t t)
{
    float power = 0;
    for (size_t n = 0; n < d_num_channels; ++n)
        power += std::norm(channels[n][t]);
    if (!std::isfinite(power))
        power = 0;

    const size_t length = d_edges.back();
    d_energy[length + d_head + 1] = d_energy[length + d_head] + power;
    if (++d_head == length) {
        // Counting from zero again keeps a large sample's rounding error from outliving it.
        d_head = 0;
        const double passed = d_energy[length];
        for (size_t i = 0; i <= length; ++i)
            d_energy[i] = d_energy[length + i] - passed;
    }
    d_seen = std::min(d_seen + 1, length);
    if (d_best)
        ++d_best->age_samples;

    Marker marker;
    if (d_seen == length && power_between(3, 5) > min_on_to_off * power_between(1, 3))
        if (const auto score = match(marker); score && (!d_best || *score > d_best_score)) {
            d_best = Found{length, marker};
            d_best_score = *score;
        }
    if (d_best && d_best->age_samples >= length + d_settle_samples)
        return std::exchange(d_best, std::nullopt);
    return std::nullopt;
}

} // namespace gr::bscreader
