// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/limits.h"
#include "kernels/types.h"
#include <boost/container/static_vector.hpp>
#include <cmath>
#include <cstddef>

namespace gr::bscreader {

/// A weight per transmit antenna.
using Beam = boost::container::static_vector<cf64, max_antennas>;

/// One antenna's weight in a sounding beam. The beams are the columns of the unitary DFT matrix:
/// they are orthogonal and load every amplifier alike.
inline cf64 sounding_weight(size_t antenna, size_t beam, size_t num_antennas)
{
    const double turns = double(antenna * beam % num_antennas) / num_antennas;
    return std::polar(1 / std::sqrt(double(num_antennas)), -2 * M_PI * turns);
}

} // namespace gr::bscreader
