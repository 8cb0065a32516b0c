// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/slot/rn16_picker.h"

namespace gr::bscreader::gen2 {

Rn16Picker::Prospect Rn16Picker::prepare(const Window& window, const Expectation& expectation)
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
    const auto covariance =
        switching_covariance(signals, finder.opening(miller), expected.chip_samples);
    if (!covariance.size())
        return {};
    const Directions switching = directions_of(covariance);
    const auto quiet =
        switching_covariance(signals, {0, expected.quiet_until()}, expected.chip_samples);
    const size_t loud = count_loud_directions(switching, quiet, model_error * switching.powers[0]);

    Reading reading = finder.acquire(signals, switching, miller);
    if (reading.misfit > max_blend_misfit)
        return {loud ? std::max<size_t>(loud, 2) : 0, std::nullopt};
    // Better weights give better bits, and those give better weights.
    for (int round = 0; round < 3; ++round) {
        d_weights =
            fit_weights(signals, reading, heard_chips(reading, rn16_bits), switching).weights;
        if (reading.misfit < clean_misfit)
            break;
        reading = d_reader.reread(projected(signals, d_weights, signals.rows()), baseband.steady(),
                                  reading, rn16_bits, false);
    }
    // A tag under the leakage's phase noise is not loud, and shows clearly only with its weights.
    if (!loud && reading.misfit > max_misfit / 2)
        return {};
    const bool is_blend = loud && reading.misfit > max_misfit;
    d_opening = std::move(reading);
    return {std::max<size_t>(loud, 1 + is_blend), d_opening->stop() * d_decimation};
}

std::optional<Rn16Picker::Pick> Rn16Picker::finish(const Window& window)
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
