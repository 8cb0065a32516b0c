// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/inventory/carrier.h"

namespace gr::bscreader::gen2::inventory {

/// What each transmitter leaks into each receiver on one channel: received = sum over m of
/// columns[m] beam[m].
struct Leakage {
    std::vector<std::vector<cf64>> columns;
    bool has_timed_echo = false; ///< whether this sounding found the echo's delay

    /// The largest magnitude at any receiver.
    double peak(const Beam& beam) const;
    /// The factors that make a beam of the `earlier` time the same in the air now. Tuning may have
    /// given every chain a new phase, so that L = diag(b) L_earlier diag(a). These are conj(a).
    Beam corrections_since(const Leakage& earlier) const;
};

/// Switches the carrier on, and sends from each of the first `num_transmitters` antennas in turn.
/// With `finds_echo_delay`, it also times the rise's echo, and tells the carrier.
Leakage sound_leakage(Carrier& carrier, size_t num_antennas, size_t num_transmitters,
                      double amplitude, int64_t off_by, bool finds_echo_delay);

} // namespace gr::bscreader::gen2::inventory
