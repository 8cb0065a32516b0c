// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/protocol.h"

namespace gr::bscreader::gen2 {

constexpr double delimiter_s = 12.5e-6;
/// From the end of the carrier's rise to the first command.
constexpr double carrier_settling_s = 1500e-6;
constexpr double min_carrier_off_s = 1e-3;
/// How long a tag may take to answer a Write.
constexpr double max_write_s = 20e-3;

/// The rates and codes of both directions, and the times that the standard derives from them.
struct Link {
    double tari_s = 25e-6; ///< the length of a command's 0
    double one_taris = 2;  ///< the length of its 1, from 1.5 to 2
    double link_frequency_hz = 40e3;
    int miller = 1;     ///< 1 (FM0), 2, 4 or 8
    bool pilot = false; ///< TRext. The answer to a Write has a pilot in any case

    /// Throws std::invalid_argument, with the cure, unless the standard allows this link.
    void check() const;

    double period_s() const { return 1 / link_frequency_hz; }
    double rtcal_s() const { return (1 + one_taris) * tari_s; }
    /// 8 where that gives an allowed TRcal, else 64/3.
    double divide_ratio() const;
    double trcal_s() const { return divide_ratio() * period_s(); }
    /// The share by which a tag's clock may be off, without its drift within a reply.
    double frequency_tolerance() const;

    /// From a command's last rising edge to the reply: nominal, earliest and latest.
    double t1_s() const;
    double min_t1_s() const { return t1_s() * (1 - frequency_tolerance()) - 2e-6; }
    double max_t1_s() const { return t1_s() * (1 + frequency_tolerance()) + 2e-6; }
    /// From a reply's end to the next command's first falling edge.
    double min_t2_s() const { return 3 * period_s(); }
    double max_t2_s() const { return 20 * period_s(); }
    /// Between two commands.
    double min_t4_s() const { return 2 * rtcal_s(); }

    /// At the nominal clock, from the start of any pilot to the end of the dummy bit.
    double reply_s(size_t num_bits) const;
    LineFormat line_format(double sample_rate_hz) const
    {
        return {miller, sample_rate_hz * period_s() / 2};
    }
};

} // namespace gr::bscreader::gen2
