// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/stream/backlog.h"
#include <cstring>

namespace gr::bscreader::gen2 {
namespace {

// No radio gives more, and sums of squares must not overflow.
constexpr float max_value = 1e12f;

bool is_usable(cf32 value)
{
    return std::abs(value.real()) < max_value && std::abs(value.imag()) < max_value;
}

} // namespace

Backlog::Backlog(size_t num_channels, Index decimation)
    : d_decimation(decimation), d_samples(1024, num_channels), d_last_good(num_channels),
      d_partial_sums(num_channels)
{
}

void Backlog::make_room(Index count)
{
    if (d_count + count < d_samples.rows())
        return;
    const Index dropped = std::max<Index>(0, d_needed - d_first);
    d_first += dropped, d_count -= dropped;
    for (auto channel : d_samples.colwise())
        std::memmove(channel.data(), channel.data() + dropped, d_count * sizeof(cf32));
    if (2 * (d_count + count) > d_samples.rows())
        d_samples.conservativeResize(3 * (d_count + count), Eigen::NoChange);
}

size_t Backlog::append(const cf32* const* channels, size_t first, size_t count)
{
    const Index added = (d_partial_count + Index(count)) / d_decimation;
    make_room(added);
    size_t unusable = 0;
    for (Index n = 0; n < d_samples.cols() && count > 0; ++n) {
        const cf32* in = channels[n] + first;
        cf32* out = &d_samples(d_count, n);
        if (d_decimation == 1 && energy_of(Signal::Map(in, count)) < max_value * max_value) {
            std::copy_n(in, count, out);
            d_last_good[n] = in[count - 1];
            continue;
        }
        cf32 sum = d_partial_sums[n], good = d_last_good[n];
        Index summed = d_partial_count;
        for (size_t t = 0; t < count; ++t) {
            if (is_usable(in[t]))
                good = in[t];
            else
                ++unusable;
            sum += good;
            if (++summed == d_decimation) {
                *out++ = sum / float(d_decimation);
                sum = 0, summed = 0;
            }
        }
        d_partial_sums[n] = sum, d_last_good[n] = good;
    }
    d_partial_count = (d_partial_count + Index(count)) % d_decimation;
    d_count += added;
    return unusable;
}

void Backlog::pad(Index count)
{
    make_room(count);
    for (Index n = 0; n < d_samples.cols(); ++n)
        d_samples.col(n).segment(d_count, count).setConstant(d_last_good[n]);
    d_count += count;
}

void Backlog::extend_back(Index count)
{
    Signals longer(d_samples.rows() + count, d_samples.cols());
    longer.topRows(count) = d_samples.row(0).replicate(count, 1);
    longer.middleRows(count, d_count) = d_samples.topRows(d_count);
    d_samples = std::move(longer);
    d_first -= count, d_count += count;
    d_needed = d_first;
}

} // namespace gr::bscreader::gen2
