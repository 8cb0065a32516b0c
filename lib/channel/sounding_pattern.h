// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <vector>

namespace gr::bscreader {

/// Who reflects what, and under which beam, in a sounding. Samples count from its first.
struct SoundingPattern {
    /// A time in which the beam and every tag hold still.
    struct Level {
        size_t window_start; ///< of four chips that are clear of the level's edges
        size_t slot, beam;
        int sign;
    };

    size_t num_antennas, num_slots;
    size_t samples, chip_samples;
    double samples_per_symbol; ///< of the data, to which noise and errors are referred
    /// The coefficient of the tag whose slot it is, and of the others.
    double sounding_alpha, waiting_alpha;
    /// In the order of time. Every slot has as many under every beam, and their signs sum to zero.
    std::vector<Level> levels;
};

} // namespace gr::bscreader
