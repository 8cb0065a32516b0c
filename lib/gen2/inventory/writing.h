// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/inventory/dialogue.h"

namespace gr::bscreader::gen2::inventory {

/// Seeks the ordered tag under one beam after another, writes to it and reads the words back. It
/// returns once that is done or refused, or the run is over, with the outcome in the counters.
void carry_out_write(Run& run, Dialogue& dialogue);

} // namespace gr::bscreader::gen2::inventory
