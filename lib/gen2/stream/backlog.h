// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/signal.h"

namespace gr::bscreader::gen2 {

/// The latest samples of every channel, made fit for arithmetic. Samples count from the stream's
/// first, after averaging.
class Backlog {
public:
    Backlog(size_t num_channels, Index decimation);

    /// A value that is NaN, infinite or absurdly large is replaced by the last good one. Returns
    /// how many were.
    size_t append(const cf32* const* channels, size_t first, size_t count);

    /// Repeats each channel's last value.
    void pad(Index count);

    int64_t end() const { return d_first + d_count; }
    /// Valid from begin() up to end().
    const cf32* at(size_t channel, int64_t sample) const
    {
        return &d_samples(sample - d_first, channel);
    }
    int64_t begin() const { return d_first; }

    void keep_from(int64_t sample) { d_needed = std::clamp(sample, d_needed, end()); }
    /// Makes samples before the stream's first readable, as copies of it.
    void extend_back(Index count);

private:
    void make_room(Index count);

    const Index d_decimation;
    Signals d_samples;
    int64_t d_first = 0, d_needed = 0;
    Index d_count = 0;
    std::vector<cf32> d_last_good, d_partial_sums;
    Index d_partial_count = 0;
};

} // namespace gr::bscreader::gen2
