// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <optional>
#include <stdexcept>

namespace gr::bscreader::solver {

/// A time limit that runs from construction. Without a finite one, the clock is never read.
class Deadline {
public:
    explicit Deadline(std::optional<double> seconds)
    {
        if (seconds && !(*seconds >= 0))
            throw std::invalid_argument("deadline_s must be 0 or more seconds");
        if (seconds && std::isfinite(*seconds)) {
            d_seconds = seconds;
            d_start = Clock::now();
        }
    }

    bool passed() const { return remaining_s() == 0.0; }

    std::optional<double> remaining_s() const
    {
        if (!d_seconds)
            return std::nullopt;
        const std::chrono::duration<double> elapsed = Clock::now() - d_start;
        return std::max(*d_seconds - elapsed.count(), 0.0);
    }

private:
    using Clock = std::chrono::steady_clock;
    std::optional<double> d_seconds;
    Clock::time_point d_start;
};

} // namespace gr::bscreader::solver
