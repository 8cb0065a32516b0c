// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/commands/link.h"
#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>

namespace gr::bscreader::gen2 {
namespace {

constexpr double min_trcal_rtcals = 1.1, max_trcal_rtcals = 3, long_ratio = 64.0 / 3;

/// A value that was typed as a limit counts as within it.
bool within(double value, double least, double most)
{
    return value >= least * (1 - 1e-9) && value <= most * (1 + 1e-9);
}

} // namespace

void Link::check() const
{
    if (!within(tari_s, 6.25e-6, 25e-6))
        throw std::invalid_argument("Tari must be 6.25 to 25 us");
    if (!within(one_taris, 1.5, 2))
        throw std::invalid_argument("a 1 must last 1.5 to 2 Tari");
    if (miller != 1 && miller != 2 && miller != 4 && miller != 8)
        throw std::invalid_argument("miller must be 1, 2, 4 or 8");
    const double least_hz = std::max(8 / (max_trcal_rtcals * rtcal_s()), min_link_hz);
    const double most_hz = std::min(long_ratio / (min_trcal_rtcals * rtcal_s()), max_link_hz);
    if (!within(link_frequency_hz, least_hz, most_hz))
        throw std::invalid_argument("with this Tari, the link frequency must be " +
                                    std::to_string(int(std::ceil(least_hz / 1e3))) + " to " +
                                    std::to_string(int(most_hz / 1e3)) + " kHz");
}

double Link::divide_ratio() const
{
    return 8 * period_s() >= min_trcal_rtcals * rtcal_s() ? 8 : long_ratio;
}

double Link::frequency_tolerance() const
{
    if (link_frequency_hz < 107e3)
        return divide_ratio() > 8 ? 0.05 : 0.04;
    return link_frequency_hz <= 160e3   ? 0.07
           : link_frequency_hz <= 256e3 ? 0.10
           : link_frequency_hz <= 320e3 ? 0.12
                                        : 0.22;
}

double Link::t1_s() const
{
    return std::max(rtcal_s(), 10 * period_s());
}

double Link::reply_s(size_t num_bits) const
{
    return line_format(1).reply_samples(num_bits + (pilot ? pilot_bits : 0));
}

} // namespace gr::bscreader::gen2
