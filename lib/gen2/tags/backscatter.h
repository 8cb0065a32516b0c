// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/tags/bit_string.h"

namespace gr::bscreader::gen2::tags {

/// The share by which the standard lets a tag miss the link frequency: its table 6-9.
double frequency_tolerance(double link_hz, bool ratio_is_64_3);

/// How a tag switches its load during one reply.
class Backscatter {
public:
    struct Format {
        int cycles_per_bit; ///< 1 for FM0, else Miller's M
        bool pilot;
        double link_hz; ///< at the reply's start
        double drift;   ///< the share by which that has risen at its end
    };

    void send(const BitString& bits, const Format& format, double start_s);
    /// Ends the reply early, or before it has begun.
    void stop(double time_s);

    double start_s() const { return d_start_s; }
    double end_s() const { return d_end_s; }

    /// For each of `count` samples from number `first` on, the share of its time in which the load
    /// is switched. Calls must go forward in time.
    void draw(uint64_t first, size_t count, double sample_rate_hz, float* shares);

private:
    std::vector<double> d_switches_s; // on, off, on, off ...
    size_t d_next = 0;
    double d_start_s = -1, d_end_s = -1;
};

} // namespace gr::bscreader::gen2::tags
