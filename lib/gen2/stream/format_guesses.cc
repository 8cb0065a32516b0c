// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/stream/format_guesses.h"

namespace gr::bscreader::gen2 {

FormatGuesses::FormatGuesses(double sample_rate_hz, int miller, double link_hz)
    : d_rate_hz(sample_rate_hz), d_miller(miller),
      d_chip_samples(link_hz > 0 ? sample_rate_hz / link_hz / 2 : 0)
{
}

void FormatGuesses::hear(const Command& command)
{
    if (const auto format = command.queried_format()) {
        d_queried = format;
        d_queried_pilot = command.asks_for_pilot();
    }
}

std::optional<LineFormat> FormatGuesses::format() const
{
    const LineFormat seen = d_queried.value_or(d_learned.value_or(LineFormat{0, 0}));
    const LineFormat format{d_miller ? d_miller : seen.miller,
                            d_chip_samples > 0 ? d_chip_samples : seen.chip_samples};
    if (!format.miller || format.chip_samples < 0.75)
        return std::nullopt;
    return format;
}

bool FormatGuesses::is_overruled() const
{
    const auto wanted = format();
    return d_queried && wanted &&
           (wanted->miller != d_queried->miller ||
            std::abs(wanted->chip_samples / d_queried->chip_samples - 1) > clock_tolerance);
}

Interval FormatGuesses::chip_range() const
{
    double shortest = d_rate_hz / max_link_hz / 2, longest = d_rate_hz / min_link_hz / 2;
    if (d_chip_samples > 0) {
        shortest = longest = d_chip_samples;
    } else if (d_queried) {
        shortest = std::min(shortest, d_queried->chip_samples);
        longest = std::max(longest, d_queried->chip_samples);
    }
    shortest = std::max(1.0, shortest / (1 + clock_tolerance));
    return {shortest, std::max(shortest, longest / (1 - clock_tolerance))};
}

std::vector<Expectation> FormatGuesses::near(const Onset& onset) const
{
    std::vector<Expectation> guesses;
    const auto add = [&](std::vector<int> millers, double chip_samples) {
        guesses.emplace_back();
        guesses.back().millers = std::move(millers);
        guesses.back().chip_samples = chip_samples;
    };
    if (const auto known = format())
        if (const double ratio = onset.chip_samples / known->chip_samples;
            ratio > 1 / 3.0 && ratio < 3)
            add({known->miller}, known->chip_samples);
    // A faint onset is no reason to try formats that the Query rules out.
    if (onset.is_faint && d_queried)
        return guesses;
    const std::vector<int> millers = d_miller ? std::vector{d_miller} : std::vector{1, 2, 4, 8};
    if (d_chip_samples > 0) {
        add(millers, d_chip_samples);
        return guesses;
    }
    constexpr double step = 0.95 * (1 + clock_tolerance) / (1 - clock_tolerance);
    const Interval range = chip_range();
    for (const double chip :
         {onset.chip_samples, onset.chip_samples / step, onset.chip_samples * step})
        if (chip > range.start * (1 - clock_tolerance) && chip < range.stop * (1 + clock_tolerance))
            add(millers, chip);
    return guesses;
}

} // namespace gr::bscreader::gen2
