// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

namespace gr::bscreader {

/// `kind` is as in the scenario. Times count samples from the start of the receive stream.
struct Fault {
    std::string kind;
    int64_t begin = 0, end = 0;
    int64_t noticed = 0; ///< when the device acts on it or reports it: `begin`, or later
};

/// One direction of the device.
struct ChainSettings {
    std::vector<std::string> ports;
    double max_gain_db = 0;
    std::vector<double> nominal_gain_db; ///< per antenna: the gain at which the air is as drawn
};

/// The device that the stand-in plays.
struct StandInSettings {
    std::string model, daughterboard;
    size_t boards = 1;
    std::string subdev;         ///< every front end of one board
    double master_clock_hz = 0; ///< 0 if it follows the sample rate
    /// Of a clock that the host can set, as on a B2xx, and else 0. Two channels halve it.
    double max_master_clock_hz = 0;
    std::vector<std::string> time_sources;
    std::pair<double, double> frequency_range_hz;
    ChainSettings tx, rx;
    std::vector<Fault> faults;
    int64_t lead_samples = 0;    ///< the host sends this far ahead of what it has received
    int64_t max_gap_samples = 0; ///< and goes on for this long when it receives nothing
    uint64_t delay_frames = 1;   ///< from a sounding to its design's first frame
    /// The host's share of the round trip. Only a host that asks for short packets is held to it.
    int64_t round_trip_samples = 0;

    bool has_fault(const std::string& kind) const
    {
        return std::any_of(faults.begin(), faults.end(),
                           [&](const Fault& fault) { return fault.kind == kind; });
    }
};

} // namespace gr::bscreader
