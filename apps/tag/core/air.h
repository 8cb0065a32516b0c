// SPDX-License-Identifier: GPL-3.0-or-later
// A tag with no cable: it takes the link's rate, the layout and its commands from the air.
#pragma once

#include "state.h"

/// Takes one edge of the comparator. True if the tag is to send this frame, under
/// `tag->commands.obeyed`.
bool tag_air_edge(Tag* tag, uint32_t ticks, bool carrier_on);
