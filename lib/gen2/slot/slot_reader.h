// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/slot/separator.h"

namespace gr::bscreader::gen2 {

/// What a window held. Times count from its start.
struct Slot {
    std::vector<Reply> replies; ///< in order
    std::optional<Miss> miss;
    /// Whether any preamble was seen. Without one, a miss rests on loudness alone.
    bool has_preamble = false;
    /// Not 0 if a reply may run past the window: the samples that would show more of it.
    double wanted_samples = 0;
    /// If the carrier jumps in the window, nothing was read.
    std::optional<Jump> jump;
};

/// Reads all replies that answer one command, or that start at about one time.
///
/// All channels are tried together. Unless that explains the whole slot, each is then tried alone,
/// so that a faulty channel cannot cost a reply that another one shows.
class SlotReader {
public:
    Slot read(const Window& window, const Expectation& expected);

private:
    Separation separate_with_tones(Baseband& baseband, const Expectation& expected,
                                   Window::End end);

    LineReader d_reader;
};

} // namespace gr::bscreader::gen2
