// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "framed/format/command_field.h"
#include <pmt/pmt.h>

namespace gr::bscreader {

/// The tags' part of a design. Throws std::invalid_argument, naming the field, if it is unfit.
TagCommands read_commands(const pmt::pmt_t& design, size_t num_tags);

} // namespace gr::bscreader
