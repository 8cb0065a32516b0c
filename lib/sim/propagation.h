// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sim/fading.h"
#include "sim/timing.h"
#include <gnuradio/bscreader/air_settings.h>

namespace gr::bscreader {

/// The paths between N antennas and M tags, and the leakage between the antennas. All are flat in
/// frequency. With transmit samples x, and the chains' gains a (transmit) and b (receive):
///
///     field at tag k:     e_k = sum_n h_nk a_n x_n
///     signal at chain n:  y_n = b_n (sum_k h_nk r_k + sum_m l_nm a_m x_m)
///
/// where r_k is the field that tag k reflects. The path h_nk = sqrt(path_gain_k) f_nk is the same
/// in both directions. The leakage is l_nm = leakage_nm (1 + sqrt(leakage_drift) d_nm). Each f and
/// d is an independent Fading process. With `smooth_leakage_drift`, d moves in a straight line
/// through each step.
///
/// Each sinusoid of an f has a delay: the direct path's, and an exponential one behind it. Each
/// leakage has one too. Moving the carrier by df turns each by exp(-j 2 pi df delay).
class Propagation {
public:
    /// `settings` must outlive it. The paths change once every `step_samples`.
    Propagation(const AirSettings& settings, double sample_rate_hz);

    /// Moves the paths on by one step, and applies the events that are under way at `time_s`.
    void step(double time_s);

    /// Puts the carrier this far from the settings' own, from the next step on.
    void retune(double offset_hz);
    /// Goes up whenever the paths to the tags change.
    uint64_t version() const { return d_version; }

    /// Computes e from x. This and to_receiver() take up to `max_tags` tags.
    void to_tags(const cf32* const* transmitted, cf32* const* fields, size_t count) const;
    /// Computes y from x and r, which start at sample `place` of the step.
    void to_receiver(const cf32* const* transmitted, const cf32* const* reflected,
                     cf32* const* received, size_t place, size_t count);

    /// Computes y as if no tag reflected.
    void leak(const cf32* const* transmitted, cf32* const* received, size_t place, size_t count);
    /// Adds to y what up to `max_echoes` tags reflect: r_k = gamma_k e_k. `gammas` has a row of
    /// `step_samples` for each of them.
    void add_echoes(const size_t* tags, size_t num_tags, const cf32* gammas,
                    const cf32* const* transmitted, cf32* const* received, size_t count);
    static constexpr size_t max_echoes = 16;

    /// These include the chains: h_nk a_n, b_n h_nk and b_n l_nm a_m.
    cf64 forward(size_t n, size_t k) const { return std::conj(d_outbound[n * d_num_tags + k]); }
    cf64 backward(size_t n, size_t k) const { return inbound(n, d_num_antennas + k); }
    cf64 leakage(size_t n, size_t m) const { return inbound(n, m); }

private:
    cf64 inbound(size_t n, size_t source) const
    {
        return std::conj(d_inbound[source * d_num_antennas + n]);
    }
    void smooth_leakage(const cf32* const* transmitted, cf32* const* received, size_t place,
                        size_t count);
    void step_tag_paths(double time_s, const cf64* a, const cf64* b);
    void step_leakage(double time_s, const cf64* a, const cf64* b);

    const AirSettings& d_settings;
    const size_t d_num_antennas, d_num_tags;
    const size_t d_steps_per_move; // of the paths to the tags
    size_t d_steps_to_move = 0, d_event_edges_passed = 0;
    uint64_t d_version = 0;
    Fading d_fading, d_drift;
    double d_offset_hz = 0;
    bool d_retuned = false;
    std::vector<double> d_delays_s; // of each sinusoid
    std::vector<cf64> d_leakage;    // at the present carrier
    std::vector<cf32> d_echo_weights, d_echo_samples;
    // Conjugated for combine(): antennas to tags, then antennas and tags to antennas.
    std::vector<cf32> d_outbound, d_inbound;
    // For a smooth drift: d a step ago, the leakage's change since then, and that change times x.
    std::vector<cf64> d_previous_drift;
    std::vector<cf32> d_leakage_change, d_leaked_change;
};

} // namespace gr::bscreader
