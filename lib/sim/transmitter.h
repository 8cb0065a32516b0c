// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/types.h"
#include <gnuradio/bscreader/air_settings.h>

namespace gr::bscreader {

/// The radio's transmit chains. They are linear and have no memory: antenna n radiates
/// a_n x_n[t], in square roots of watts, for the transmit sample x_n[t].
class SimulatedTransmitter {
public:
    explicit SimulatedTransmitter(const AirSettings& settings) : d_gains(settings.tx_gains) {}

    /// The gains a_n. Propagation applies them as part of its matrices.
    const std::vector<cf64>& gains() const { return d_gains; }

private:
    const std::vector<cf64> d_gains;
};

} // namespace gr::bscreader
