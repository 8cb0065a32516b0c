// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/commands/link.h"
#include "gen2/inventory/carrier.h"
#include "gen2/slot/baseband.h"
#include "gen2/slot/expectation.h"

// Puts what an inventory has heard into the slot readers' terms.
namespace gr::bscreader::gen2::inventory {

inline Window window_of(const Stretch& stretch, double sample_rate_hz, Window::End end)
{
    const auto count = Index(stretch.count);
    return {stretch.channels, count, count, end, sample_rate_hz, std::nullopt, {}, {}};
}

/// For the reply to a command whose last rising edge is at `command_end` in the window.
inline Expectation expectation_of(const Link& link, double sample_rate_hz, Answer asked,
                                  double command_end)
{
    const LineFormat format = link.line_format(sample_rate_hz);
    const Interval due{command_end + link.min_t1_s() * sample_rate_hz - 2 * format.chip_samples,
                       command_end + link.max_t1_s() * sample_rate_hz + 2 * format.chip_samples};
    return {{link.miller}, format.chip_samples, asked, due, due, link.pilot, format};
}

} // namespace gr::bscreader::gen2::inventory
