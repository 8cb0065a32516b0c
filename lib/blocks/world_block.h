// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/world.h"
#include <gnuradio/bscreader/simulated_air.h>

namespace gr::bscreader {

/// The simulated_air block around any protocol's world.
BSCREADER_API simulated_air::sptr make_world_block(std::shared_ptr<World> world, bool lockstep);

} // namespace gr::bscreader
