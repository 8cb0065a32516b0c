// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/slot/rn16_pick.h"
#include "gen2/slot/tag_finder.h"

namespace gr::bscreader::gen2 {

/// Reads the clearest RN16 of a slot in time for its ACK.
///
/// Finding a tag and the weights that null the others is slow, so that is done while the slot
/// still arrives. The last samples then need only those weights and the line decoder. Nothing is
/// subtracted, so N channels part at most 2N tags. Times count from the window's start.
class Rn16Picker {
public:
    /// The window should hold the preamble and eight bits or more. `expected` names one line code.
    Prospect prepare(const Window& window, const Expectation& expected);

    /// Takes the same window, grown to the reply's end. Nothing unless `prepare` gave a stop.
    std::optional<Pick> finish(const Window& window);

private:
    LineReader d_reader;
    std::optional<Baseband> d_baseband;
    Index d_decimation = 1;
    std::optional<Reading> d_opening;
    Signal d_weights;
};

} // namespace gr::bscreader::gen2
