// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/slot/expectation.h"
#include "gen2/stream/onsets.h"

namespace gr::bscreader::gen2 {

/// Which line codes and link frequencies to try, and in what order: the user's, else the last
/// Query's, else the last reply's.
class FormatGuesses {
public:
    /// `miller` and `link_hz` are 0 unless the user has given them.
    FormatGuesses(double sample_rate_hz, int miller, double link_hz);

    void hear(const Command& command);
    void learn(LineFormat format) { d_learned = format; }

    /// The format to expect, if one is known.
    std::optional<LineFormat> format() const;
    const std::optional<LineFormat>& queried() const { return d_queried; }
    bool queried_pilot() const { return d_queried_pilot; }
    /// Whether the user has asked for something else than the last Query did.
    bool is_overruled() const;

    /// The shortest and the longest chip that a reply may have, in samples.
    Interval chip_range() const;

    /// Line codes and chips to try at an onset. The times are left to the caller.
    std::vector<Expectation> near(const Onset& onset) const;

private:
    const double d_rate_hz;
    const int d_miller;
    const double d_chip_samples;
    std::optional<LineFormat> d_queried, d_learned;
    bool d_queried_pilot = false;
};

} // namespace gr::bscreader::gen2
