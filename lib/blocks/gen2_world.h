// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/world.h"

namespace gr::bscreader {

namespace gen2 {
class Gen2Air;
}

/// A world around `air`, whose truth the caller can still ask for. Gen2 tags take their commands
/// from the air alone, so time never stands still in it.
///
/// With `frame_samples` above 0, it also takes the air's log of replies, and gives a `truth`
/// message when a slot's RN16s have begun. Its `frame` is the time in whole frames, and its
/// `packets` are the RN16s, high byte first, each with its first sample at the tag as `sequence`.
/// Its `backward` includes each tag's reflection: half the step between the two states.
BSCREADER_API std::shared_ptr<World> make_gen2_world(std::shared_ptr<gen2::Gen2Air> air,
                                                     size_t frame_samples);

} // namespace gr::bscreader
