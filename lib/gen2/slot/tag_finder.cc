// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/slot/tag_finder.h"

namespace gr::bscreader::gen2 {
namespace {

// Past this, another tag or noise hides where the reply ends.
constexpr double blurred_misfit = 0.15;
// Enough to show whether a reply ends as an RN16 does.
constexpr size_t first_step_bits = 24;

void keep_better(Reading& best, Reading other)
{
    // A few levels fit by chance more easily than many.
    const auto score = [](const Reading& reading) {
        return reading.misfit * (1 + 20.0 / std::max<size_t>(1, reading.heard_levels));
    };
    if (score(other) < score(best))
        best = std::move(other);
}

} // namespace

Interval TagFinder::opening(int miller) const
{
    const LineFormat format{miller, d_expected.chip_samples};
    const Interval starts = d_expected.due.value_or(d_expected.starts);
    const double pilot = d_expected.has_pilot.value_or(true) * pilot_bits * format.bit_samples();
    const double stop =
        (starts.start + starts.stop) / 2 + pilot + format.reply_samples(rn16_bits - 2);
    const double skipped = d_expected.has_pilot ? 0.75 * pilot : 0;
    return {std::min(starts.start + skipped, d_steady / 2.0), std::min(stop, double(d_steady))};
}

Eigen::MatrixXd TagFinder::quiet_covariance(const Signals& signals) const
{
    return switching_covariance(signals, {0, d_expected.quiet_until()}, d_expected.chip_samples);
}

std::optional<Switching> TagFinder::opening_switching(const Signals& signals, int miller) const
{
    Eigen::MatrixXd covariance =
        switching_covariance(signals, opening(miller), d_expected.chip_samples);
    if (!covariance.size())
        return std::nullopt;
    Directions directions = directions_of(covariance);
    return Switching{std::move(covariance), std::move(directions), quiet_covariance(signals)};
}

Reading TagFinder::search_when_due(const Signal& signal, int miller)
{
    const Interval due = *d_expected.due;
    LineFormat format{miller, d_expected.chip_samples};
    double tolerance = d_expected.due_tolerance;
    const size_t pilot = pilot_bits * *d_expected.has_pilot;
    if (miller > 1) {
        const double cycles = double(5 + pilot) * miller;
        const Index first = index_of(due.start, signal.size());
        const Index last = index_of(due.stop + 1.5 * cycles * format.chip_samples, signal.size());
        format.chip_samples = subcarrier_chip_samples(signal.segment(first, last - first),
                                                      format.chip_samples, tolerance);
        tolerance = std::max(0.008, 0.25 / cycles);
    }
    const double pilot_samples = pilot * format.bit_samples();
    return d_reader.search(signal, d_steady, format, tolerance,
                           due.start + pilot_samples / (1 + tolerance),
                           due.stop + pilot_samples / (1 - tolerance));
}

Reading TagFinder::search_widely(const Signal& signal, int miller)
{
    const LineFormat format{miller, d_expected.chip_samples};
    const double latest =
        std::min(d_expected.starts.stop + slowest_clock * pilot_bits * format.bit_samples(),
                 d_steady - 0.75 * format.reply_samples(0));
    return d_reader.search(signal, d_steady, format, clock_tolerance,
                           d_expected.starts.start - format.chip_samples, latest);
}

Reading TagFinder::acquire(const Signals& signals, const Switching& switching, int miller)
{
    const LineFormat slow{miller, slowest_clock * d_expected.chip_samples};
    const Index count = index_of(
        d_expected.starts.stop + slow.reply_samples(pilot_bits + rn16_bits + 1), signals.rows());
    const bool is_due = d_expected.due && d_expected.has_pilot;
    const auto signal_of = [&](const Guess& guess) {
        return (guess.is_complex ? combined : projected)(signals, guess.weights, count);
    };
    const auto search = [&](const Signal& signal) {
        return is_due ? search_when_due(signal, miller) : search_widely(signal, miller);
    };

    Signal best_signal = signal_of(strongest_guess(switching.directions));
    Reading best = search(best_signal);
    const double good_misfit = d_expected.is_urgent ? blurred_misfit : clean_misfit;
    if (best.misfit < good_misfit)
        return best;
    std::vector<Guess> guesses =
        further_guesses(signals, opening(miller), d_expected.chip_samples, switching.directions);
    if (constexpr size_t most = 3; d_expected.is_urgent && guesses.size() > most)
        guesses.resize(most);
    for (const Guess& guess : guesses) {
        Signal signal = signal_of(guess);
        const double before = best.misfit;
        keep_better(best, search(signal));
        if (best.misfit != before)
            best_signal = std::move(signal);
        if (best.misfit < good_misfit)
            return best;
    }
    if (is_due && best.misfit > 2 * clean_misfit && switching.quiet.size() &&
        count_loud_directions(switching.directions, switching.quiet, 0) <= 1) {
        const Signal weights = weights_against(switching.quiet, switching.covariance);
        keep_better(best, search(projected(signals, weights, count)));
    }
    // Tags and readers do not all keep to the standard's times.
    if (is_due && !d_expected.is_urgent && best.misfit > 2 * clean_misfit &&
        switching.directions.powers[0] > 1.3)
        keep_better(best, search_widely(best_signal, miller));
    return best;
}

bool TagFinder::may_run_under_command(const Reading& rough, size_t apparent_length,
                                      Index count) const
{
    return d_steady < count &&
           rough.stop_after(apparent_length) + 3 * rough.format.bit_samples() > d_steady;
}

std::optional<Reading> TagFinder::read_past_rn16(const Signal& signal, const Reading& first)
{
    const bool may_be_rn16 =
        d_expected.asked == Answer::rn16 || d_expected.asked == Answer::unknown;
    if (!may_be_rn16 || first.misfit > clean_misfit || d_steady < signal.size())
        return std::nullopt;
    Reading rough = d_reader.read_along(signal, d_steady, first, first_step_bits, false);
    // An FM0 tag at rest looks like one more bit.
    const size_t length = apparent_length(rough);
    if (length < rn16_bits || length > rn16_bits + (first.format.miller == 1))
        return std::nullopt;
    return rough;
}

Reading TagFinder::read_to_end(const Signal& signal, const Reading& first)
{
    const double bits_left =
        (signal.size() - first.start()) / first.format.bit_samples() * (1 + clock_drift) -
        first.format.header_bits();
    const size_t most =
        std::clamp<size_t>(index_of(bits_left + 6, 1 << 20), first_step_bits, max_reply_bits + 8);
    size_t num_bits =
        d_expected.asked == Answer::epc ? announced_bits(first.bits) + 8 : first_step_bits;
    for (num_bits = std::min(num_bits, most);; num_bits = std::min(3 * num_bits, most)) {
        Reading reading = d_reader.reread(signal, d_steady, first, num_bits, false);
        const size_t length = apparent_length(reading);
        const bool runs_on = d_expected.asked != Answer::rn16 &&
                             may_run_under_command(reading, length, signal.size());
        if (num_bits == most || (length + 4 < num_bits && !runs_on))
            return reading;
    }
}

size_t TagFinder::choose_length(const Reading& rough, const Ending& ending,
                                bool is_overlapped) const
{
    const Answer asked = d_expected.asked;
    const size_t length = ending.likeliest_length;
    if (ending.is_by_crc)
        return length;
    const bool is_blurred = rough.misfit > blurred_misfit;
    if (asked == Answer::rn16 && (is_blurred || is_overlapped))
        return rn16_bits;
    if (asked == Answer::unknown && is_blurred && length < 32)
        return rn16_bits;
    if (asked == Answer::epc && is_overlapped)
        return std::min(announced_bits(rough.bits), rough.bits.size());
    return std::min(length, max_reply_bits);
}

double TagFinder::wanted_samples(const Reading& rough, size_t length, double snr, Index count) const
{
    const double bit = rough.format.bit_samples();
    const double room = count - rough.stop_after(length);
    const bool is_asked_length = length == rn16_bits && d_expected.asked == Answer::rn16;
    if (d_end != Window::End::open && is_asked_length ? room > -0.75 * bit : room > 1.5 * bit)
        return 0;
    if (d_end == Window::End::command && length == rn16_bits &&
        room > 2 * rough.format.chip_samples)
        return 0;
    if (d_end != Window::End::open && length >= rn16_bits &&
        subcarrier_stops(rough, length, room, snr))
        return 0;
    const auto until = [&](size_t num_bits) {
        return rough.start() + (1 + clock_drift) * rough.format.reply_samples(num_bits + 2);
    };
    if (until(rn16_bits) > count + 1)
        return until(rn16_bits);
    if (d_expected.asked != Answer::with_crc && until(announced_bits(rough.bits)) > count + 1)
        return until(announced_bits(rough.bits));
    return count + std::max(18 * bit, (count - rough.start()) / 2);
}

Source TagFinder::follow(const Signals& signals, const Directions& switching, const Reading& first)
{
    const Index count = signals.rows();
    Fit fit = fit_weights(signals, first, heard_chips(first, rn16_bits - 1), switching);
    Signal signal = projected(signals, fit.weights, count);
    Source source{};
    const auto take = [&](Reading whole) {
        source.reading = std::move(whole);
        source.has_good_crc = crc16_ok(source.reading.bits, source.reading.bits.size());
        source.is_overlapped =
            d_steady < count && source.reading.stop() > d_steady + first.format.chip_samples;
        // Taking the real part left out half of the noise, and the meter knows of no command.
        const bool is_whole = source.reading.heard_levels + 2 >= source.reading.levels.size();
        source.snr = (is_whole ? source.reading.sinr / 2 : 1 / (source.reading.misfit + 1e-6)) /
                     fit.optimism;
    };

    // Most EPCs are strong, and as long as they announce.
    const size_t announced = announced_bits(first.bits);
    if (d_expected.asked == Answer::epc &&
        first.start() + 0.95 * first.format.reply_samples(announced) < count)
        take(d_reader.reread(signal, d_steady, first, announced, true));
    if (!source.has_good_crc || source.snr < 30) {
        // A clean RN16 needs no better weights, and no better clock.
        std::optional<Reading> past_rn16 = read_past_rn16(signal, first);
        const Reading rough = past_rn16             ? std::move(*past_rn16)
                              : source.has_good_crc ? source.reading
                                                    : read_to_end(signal, first);
        const Ending ending = ending_of(rough, d_expected.asked);
        const bool runs_on = may_run_under_command(rough, ending.apparent_length, count);
        const size_t found = choose_length(rough, ending, runs_on);
        const size_t length = std::max(found, rn16_bits);
        if (past_rn16 && found == rn16_bits) {
            take(d_reader.read_along(signal, d_steady, first, rn16_bits, true));
        } else {
            fit = fit_weights(signals, rough, heard_chips(rough, found), switching);
            signal = projected(signals, fit.weights, count);
            take(d_reader.reread(signal, d_steady, rough, length, true));
        }
        if (!source.has_good_crc) {
            source.is_overlapped |= runs_on && length != rn16_bits;
            source.is_overlapped |= runs_on && d_expected.asked != Answer::rn16;
            // A length that was rounded to a usual one says nothing of where the switching stops.
            const size_t reach =
                found == rn16_bits ? found : std::max(found, ending.apparent_length);
            source.wanted_samples = wanted_samples(rough, reach, source.snr, count);
            source.stops_early = found < rn16_bits || stops_early(source.reading, d_expected.asked);
        }
    }
    source.weights = fit.weights;
    source.lead_in = lead_in(source.reading, signal, d_expected.has_pilot);
    if (!source.has_good_crc && d_expected.asked == Answer::unknown)
        source.lead_out_power = lead_out_power(source.reading, signal.head(d_steady));
    return source;
}

Source TagFinder::revise(const Signals& signals, const Directions& switching, const Source& source)
{
    const Reading& earlier = source.reading;
    const Fit fit = fit_weights(signals, earlier, heard_chips(earlier, rn16_bits - 1), switching);
    const Signal signal = projected(signals, fit.weights, signals.rows());
    Reading first = d_reader.search_again(signal, d_steady, earlier);
    // The other tags may have pulled its clock, or its start by a cycle.
    if (first.misfit > clean_misfit) {
        const double reach = 2.5 * earlier.format.chip_samples;
        keep_better(first,
                    d_reader.search(signal, d_steady, earlier.format, 2.0 / earlier.chips_until(0),
                                    earlier.start() - reach, earlier.start() + reach));
    }
    return follow(signals, switching, first);
}

} // namespace gr::bscreader::gen2
