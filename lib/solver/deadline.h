// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <chrono>
#include <optional>
#include <stdexcept>

namespace gr::bscreader::solver {

/// A time limit that runs from construction. Without one, the clock is never read.
class Deadline {
public:
    explicit Deadline(std::optional<double> seconds) : d_seconds(seconds)
    {
        if (seconds && !(*seconds >= 0))
            throw std::invalid_argument("deadline_s must be 0 or more seconds");
        if (seconds)
            d_start = Clock::now();
    }

    bool passed() const
    {
        return d_seconds &&
               std::chrono::duration<double>(Clock::now() - d_start).count() >= *d_seconds;
    }

private:
    using Clock = std::chrono::steady_clock;
    std::optional<double> d_seconds;
    Clock::time_point d_start;
};

} // namespace gr::bscreader::solver
