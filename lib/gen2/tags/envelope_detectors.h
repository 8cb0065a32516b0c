// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/types.h"
#include <cstdint>
#include <vector>

namespace gr::bscreader::gen2::tags {

/// The analogue front ends of all tags, side by side so that they vectorise. Tag k receives the
/// power p_k = |sum_n forward_nk x_n|^2. It keeps p's peak, which decays, and compares p with that.
/// It also counts how long p has been under the power that it needs.
///
/// All that is worked out only at the samples where x has moved, and at the start of each step.
class EnvelopeDetectors {
public:
    struct Edge {
        uint32_t tag;
        bool rising;
        double time_s;
    };

    EnvelopeDetectors(size_t num_antennas, std::vector<float> wake_w, double sample_rate_hz);

    void set_path(size_t antenna, size_t tag, cf32 forward);
    /// A tag that does not listen gives no edges.
    void set_listening(size_t tag, bool listening) { d_listening[tag] = listening; }

    /// Takes `count` samples from number `first` on, and appends their edges in order of time. The
    /// first sample is worked out in any case if `afresh`.
    void process(const cf32* const* x, uint64_t first, size_t count, bool afresh,
                 std::vector<Edge>& edges);

    /// The recent peak of the transmit samples' power, over all antennas.
    float transmit_peak() const { return d_x_peak; }
    float peak_w(size_t tag) const { return d_peak_w[tag]; }
    /// The longest time without enough power, among those that went on since the last call.
    double take_starvation_s(size_t tag)
    {
        const float samples = d_longest_starved[tag];
        d_longest_starved[tag] = 0;
        return samples * d_sample_s;
    }

private:
    void measure();
    void compare(uint64_t sample, std::vector<Edge>& edges);

    const size_t d_num_antennas, d_num_tags, d_padded;
    const double d_sample_s;
    std::vector<float> d_real, d_imag; // of the paths, antenna by antenna
    std::vector<float> d_wake_w, d_power_w, d_previous_w, d_peak_w, d_starved, d_longest_starved;
    std::vector<int32_t> d_high, d_listening, d_crossed;
    std::vector<cf32> d_x; // at the last sample that was worked out
    uint64_t d_sample = 0; // its number
    float d_x_peak = 0;
};

} // namespace gr::bscreader::gen2::tags
