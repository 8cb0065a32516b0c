// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/tags/gen2_air.h"
#include "gen2/tags/population.h"
#include <stdexcept>

namespace gr::bscreader::gen2 {
namespace {

// Gen2 has no frames, so this only bounds the receiver's delay.
constexpr double longest_delay_s = 10e-3;

SignalTiming timing_of(double sample_rate_hz, double samples_per_bit)
{
    if (!(sample_rate_hz >= 1e3 && sample_rate_hz <= 1e9 && samples_per_bit > 0))
        throw std::invalid_argument("the air needs 1 kS/s to 1 GS/s, and a bit's length above 0");
    return {sample_rate_hz, samples_per_bit, size_t(longest_delay_s * sample_rate_hz)};
}

} // namespace

Gen2Air::Gen2Air(const AirSettings& settings, double sample_rate_hz, double samples_per_bit)
    : Gen2Air(settings, timing_of(sample_rate_hz, samples_per_bit),
              std::make_shared<tags::Population>(settings, sample_rate_hz))
{
}

Gen2Air::Gen2Air(const AirSettings& settings, const SignalTiming& timing,
                 std::shared_ptr<tags::Population> population)
    : Air(settings.tx_gains.size(), timing, settings, population),
      d_population(std::move(population))
{
}

std::vector<TagTruth> Gen2Air::truth() const
{
    const std::lock_guard lock(d_mutex);
    std::vector<TagTruth> all;
    for (size_t k = 0; k < num_tags(); ++k)
        all.push_back(d_population->truth(k, paths()));
    return all;
}

std::vector<SentReply> Gen2Air::take_replies()
{
    const std::lock_guard lock(d_mutex);
    return d_population->take_replies();
}

} // namespace gr::bscreader::gen2
