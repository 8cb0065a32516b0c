// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/events.h"
#include "gen2/slot/slot_model.h"

namespace gr::bscreader::gen2 {

/// What one attempt made of a slot.
struct Separation {
    std::vector<Source> sure;
    std::optional<Miss> miss;
    /// How many replies showed a preamble. Any further tags of a miss rest on loudness alone.
    size_t preambles = 0;
    /// Whether the sure replies account for all that stands out from the noise.
    bool is_complete = false;
    /// Not 0 if a reply may run past the window: the samples that would show more of it.
    double wanted_samples = 0;
};

/// Separates the replies in one slot, blind.
///
/// The clearest tag is found and read, all tags so far are fitted together and subtracted, and the
/// next is sought in what is left. After each new one, all are read again without the others. So
/// tags are told apart by direction where they differ in it, and otherwise by their strength and
/// their clocks. In the end, a reply counts only if it is sure when nothing but other sure
/// replies is subtracted.
Separation separate(LineReader& reader, const Baseband& baseband, const Expectation& expected,
                    Window::End end);

} // namespace gr::bscreader::gen2
