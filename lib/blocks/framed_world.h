// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/world.h"
#include <gnuradio/bscreader/frame_format.h>

namespace gr::bscreader {

/// A world whose tags follow the framed protocol.
BSCREADER_API std::shared_ptr<World> make_framed_world(const FrameFormat& format,
                                                       const AirSettings& settings);

} // namespace gr::bscreader
