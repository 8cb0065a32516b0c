// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

namespace gr::bscreader {

/// All that the simulated world knows of a protocol's signal.
struct SignalTiming {
    double sample_rate_hz;
    double samples_per_bit; ///< noise powers are stated in the bandwidth of one bit rate
    size_t frame_samples;
};

} // namespace gr::bscreader
