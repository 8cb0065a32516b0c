// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/slot/rn16_picker.h"

namespace gr::bscreader::gen2 {
namespace {

// Whether weights that are fitted to the later reading would be those of the earlier one.
bool agree_so_far(const Reading& earlier, const Reading& later)
{
    const auto heard = earlier.levels.begin() + earlier.heard_levels;
    return std::equal(earlier.levels.begin(), heard, later.levels.begin()) &&
           std::abs(later.start() - earlier.start()) < 0.1 * later.format.chip_samples &&
           std::abs(later.stop() - earlier.stop()) < 0.2 * later.format.chip_samples;
}

} // namespace

Prospect Rn16Picker::prepare(const Window& window, const Expectation& expectation)
{
    d_opening.reset();
    d_decimation = std::max<Index>(1, Index(expectation.chip_samples / 4));
    Expectation expected = expectation.decimated(d_decimation);
    expected.is_urgent = true;
    if (window.steady < 8 * d_decimation)
        return {};
    const Baseband& baseband = d_baseband.emplace(window, d_decimation, expected.chip_samples,
                                                  Index(expected.quiet_until()));
    if (baseband.jump())
        return {};
    const Signals& signals = baseband.signals();
    const int miller = expected.millers.front();
    TagFinder finder(d_reader, expected, baseband.steady(), Window::End::open);
    const auto switching = finder.opening_switching(signals, miller);
    if (!switching)
        return {};
    const size_t loud = switching->loud_directions();

    Reading reading = finder.acquire(signals, *switching, miller);
    if (reading.misfit > max_blend_misfit)
        return {loud ? std::max<size_t>(loud, 2) : 0, std::nullopt};
    // Better weights give better bits, and those give better weights.
    for (int round = 0; round < 3; ++round) {
        d_weights =
            fit_weights(signals, reading, heard_chips(reading, rn16_bits), switching->directions)
                .weights;
        if (reading.misfit < clean_misfit)
            break;
        const Reading earlier = std::move(reading);
        reading = d_reader.search_again(projected(signals, d_weights, signals.rows()),
                                        baseband.steady(), earlier);
        if (agree_so_far(earlier, reading))
            break;
    }
    // A tag under the leakage's phase noise is not loud, and shows clearly only with its weights.
    if (!loud && reading.misfit > max_misfit / 2)
        return {};
    const bool is_blend = loud && reading.misfit > max_misfit;
    d_opening = std::move(reading);
    return {std::max<size_t>(loud, 1 + is_blend), d_opening->stop() * d_decimation};
}

std::optional<Pick> Rn16Picker::finish(const Window& window)
{
    if (!d_opening)
        return std::nullopt;
    const Signal signal = d_baseband->project_longer(window, d_weights);
    const Reading reading = d_reader.reread(signal, signal.size(), *d_opening, rn16_bits, true);
    if (reading.misfit > max_blend_misfit)
        return std::nullopt;
    const bool is_sure = reading.misfit < max_misfit && preamble_fits(reading) &&
                         error_odds(reading, reading.misfit + 1e-6) < max_error_odds;
    return Pick{uint16_t(number_of(reading.bits, 0, rn16_bits)), is_sure,
                reading.stop() * d_decimation, reading.format.chip_samples * d_decimation};
}

} // namespace gr::bscreader::gen2
