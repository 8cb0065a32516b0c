// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/signal.h"

namespace gr::bscreader::gen2 {

/// Where something starts to switch, and about how fast.
struct Onset {
    double sample, slack_samples, chip_samples;
    double window_samples; ///< over which it was seen
    double rise;           ///< in energy, for ranking
    bool is_faint;         ///< barely over the threshold
    bool is_loud;          ///< beyond all doubt
};

/// The onsets of chips between two lengths, in a signal whose white noise has a power of 2.
/// With `may_open`, also one at sample 0, for a reply too early to show as a rise in energy.
std::vector<Onset> find_onsets(SignalView signal, double shortest_chip, double longest_chip,
                               bool may_open);

/// How many samples on either side of an onset are needed to find it.
Index onset_reach(double longest_chip);

} // namespace gr::bscreader::gen2
