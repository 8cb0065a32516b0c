// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

namespace gr::bscreader {

/// The world moves in steps of this many samples. At a Doppler spread of 5 Hz and 1 MS/s, the error
/// from holding the paths for a step is 54 dB down.
constexpr size_t step_samples = 64;

/// All that the simulated world knows of a protocol's signal.
struct SignalTiming {
    double sample_rate_hz;
    double samples_per_bit; ///< noise powers are stated in the bandwidth of one bit rate
    size_t frame_samples;
};

} // namespace gr::bscreader
