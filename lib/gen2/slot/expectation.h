// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/slot/directions.h"

namespace gr::bscreader::gen2 {

/// What is known of a slot's replies before they are read. Times count from the window's start.
struct Expectation {
    std::vector<int> millers; ///< the line codes to try
    double chip_samples;      ///< nominal
    Answer asked = Answer::unknown;
    /// When a reply may start, with its pilot.
    Interval starts;
    /// When it does start if a command has asked for it. No tag is heard before.
    std::optional<Interval> due;
    std::optional<bool> has_pilot;
    /// The format that the last Query set, against which any other is suspect.
    std::optional<LineFormat> queried;
    /// An ACK waits for the reply, so a fair reading soon is worth more than the best one.
    bool is_urgent = false;
    /// How far the clock of a tag that answers when due may be from `chip_samples`.
    double due_tolerance = clock_tolerance;

    double quiet_until() const { return due ? due->start : starts.start; }
    /// The same for a window that is averaged over `decimation` samples.
    Expectation decimated(Index decimation) const;
};

/// T1 with a tag's tolerance: when a reply starts after a command's last rising edge.
inline Interval turnaround(double rtcal_samples, double chip_samples, double sample_rate_hz)
{
    const double nominal = std::max(rtcal_samples, 20 * chip_samples);
    const double margin = clock_tolerance * nominal + 2e-6 * sample_rate_hz + chip_samples;
    return {nominal - margin, nominal + margin};
}

inline Expectation Expectation::decimated(Index decimation) const
{
    Expectation slower = *this;
    const auto shorten = [&](Interval& times) {
        times = {times.start / decimation, times.stop / decimation};
    };
    slower.chip_samples /= decimation;
    shorten(slower.starts);
    if (due)
        shorten(*slower.due);
    if (queried)
        slower.queried->chip_samples /= decimation;
    return slower;
}

} // namespace gr::bscreader::gen2
