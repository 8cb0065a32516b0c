// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/stream/span_reader.h"

namespace gr::bscreader::gen2 {
namespace {

constexpr double scan_s = 12e-3;
// So many attempts at onsets may fail in that time.
constexpr double max_failures = 18;
// T1, the time from a command to its reply, is at most 50 chips.
constexpr double turnaround_chips = 64;
// An FM0 RN16 has 46.
constexpr double min_reply_chips = 40;

} // namespace

SpanReader::SpanReader(const Channels& channels, double sample_rate_hz, int miller, double link_hz)
    : d_channels(channels), d_rate_hz(sample_rate_hz),
      d_scan_samples(std::lround(scan_s * sample_rate_hz)),
      d_guesses(sample_rate_hz, miller, link_hz)
{
}

int64_t SpanReader::span_end() const
{
    return std::min(d_gaps.empty() ? d_horizon : d_gaps.front().start, d_channels.end());
}

void SpanReader::advance(int64_t horizon, bool is_last, std::vector<Event>& events)
{
    d_horizon = horizon, d_is_last = is_last, d_events = &events;
    if (!is_closed() && span_end() < d_awaited)
        return;
    for (;;) {
        Outcome outcome = Outcome::nothing;
        if (d_is_due) {
            outcome = read_due();
        } else if (!d_onsets.empty()) {
            outcome = read_next_onset();
        } else if (!is_closed() || d_scanned < span_end()) {
            outcome = scan();
        } else {
            report_misses(1e300);
            if (d_gaps.empty())
                return;
            begin_span();
        }
        if (outcome == Outcome::must_wait)
            return;
        d_awaited = d_wanted = d_wanted_past_gap = 0;
    }
}

void SpanReader::begin_span()
{
    const Gap gap = std::move(d_gaps.front());
    d_gaps.pop_front();
    d_explained = d_scanned = std::max(d_explained, gap.stop);
    // A step in the carrier just after a command does not unsay it.
    if (gap.has_dips || !d_command || gap.stop > d_command->stop + 2 * d_command->rtcal)
        d_command = gap.command;
    d_follows_command = d_command.has_value();
    d_may_open = !d_follows_command;
    d_is_due = true;
    if (gap.command) {
        d_guesses.hear(*gap.command);
        d_events->push_back(*gap.command);
    }
}

// Looking where a reply is due finds those too weak to show as an onset.
SpanReader::Outcome SpanReader::read_due()
{
    const auto format = d_guesses.format();
    Outcome outcome = Outcome::nothing;
    if (format) {
        Expectation expected{};
        expected.millers = {format->miller};
        expected.chip_samples = format->chip_samples;
        expected.starts = {double(d_explained),
                           d_explained + turnaround_chips * format->chip_samples};
        size_t bits = rn16_bits;
        if (d_command) {
            expected.asked = d_command->answer();
            const Interval delay = turnaround(d_command->rtcal, format->chip_samples, d_rate_hz);
            expected.due = {std::max(d_command->stop + delay.start, expected.starts.start),
                            d_command->stop + delay.stop};
            expected.starts.stop = std::max(expected.starts.stop, expected.due->stop);
            if (d_guesses.queried() && expected.asked != Answer::with_crc)
                expected.has_pilot = d_guesses.queried_pilot();
            bits = expected.asked == Answer::epc        ? d_epc_bits
                   : expected.asked == Answer::with_crc ? 32
                                                        : bits;
        }
        outcome = read_slot(d_explained, std::move(expected), bits);
    }
    if (outcome == Outcome::nothing)
        d_is_due = false;
    return outcome;
}

SpanReader::Outcome SpanReader::read_slot(int64_t start, Expectation expected, size_t expected_bits)
{
    const int miller = *std::max_element(expected.millers.begin(), expected.millers.end());
    const LineFormat longest{miller, expected.chip_samples},
        shortest{expected.millers[0], 0.75 * expected.chip_samples};
    const double pilot = pilot_bits * longest.bit_samples();
    // A due reply is tried as soon as a tag with a true clock has sent it.
    const double usual = expected.due
                             ? expected.due->stop + expected.has_pilot.value_or(true) * pilot +
                                   longest.reply_samples(expected_bits + 1)
                             : 0;
    const auto latest = int64_t(expected.starts.stop +
                                slowest_clock * (pilot + longest.reply_samples(expected_bits + 2)));
    int64_t wanted = std::max(d_wanted, expected.due ? int64_t(usual) : latest);
    const int64_t end = span_end();
    if (!is_closed() && end < wanted) {
        d_awaited = wanted;
        return Outcome::must_wait;
    }
    // Only a reply that is due is worth counting when its preamble is all there is.
    if (is_closed() && end < expected.quiet_until() + shortest.reply_samples(d_command ? 2 : 8))
        return Outcome::nothing;

    const auto shift = [&](Interval& times) { times = {times.start - start, times.stop - start}; };
    shift(expected.starts);
    if (expected.due)
        shift(*expected.due);
    expected.queried = d_guesses.is_overruled() ? std::nullopt : d_guesses.queried();
    const bool may_overlap = !d_gaps.empty() && d_gaps.front().has_dips;
    const int64_t available =
        d_is_last ? d_channels.end()
                  : std::min(d_channels.end(),
                             std::max(d_horizon, may_overlap ? d_gaps.front().stop : 0));
    if (!d_is_last && available < d_wanted_past_gap)
        return Outcome::must_wait;
    std::optional<Slot> cut;
    for (int64_t stop = std::min(end, std::max(wanted, latest));;) {
        const auto closing =
            stop == end && may_overlap ? Window::End::command : Window::End::closed;
        const bool is_open = stop < end || !is_closed();
        Slot slot = d_slots.read(d_channels.window(start, std::min(stop, end), stop,
                                                   is_open ? Window::End::open : closing),
                                 expected);
        if (slot.jump) {
            insert(*slot.jump, start);
            return Outcome::span_changed;
        }
        wanted = start + int64_t(slot.wanted_samples) + 1;
        const bool can_grow =
            is_open || (may_overlap && (slot.has_preamble || (expected.due && !cut)) &&
                        (stop < available || !d_is_last));
        const bool is_too_long =
            stop - start >
            expected.starts.stop + slowest_clock * longest.reply_samples(max_reply_bits + 32);
        if (slot.wanted_samples && can_grow && !is_too_long && (slot.replies.empty() || is_open)) {
            wanted = std::max(wanted, stop + (stop - start) / 16 + 1);
            if (is_open ? !is_closed() && wanted > end : !d_is_last && wanted > available) {
                (is_open ? d_wanted : d_wanted_past_gap) = wanted;
                return Outcome::must_wait;
            }
            stop = std::min(wanted, is_open ? end : available);
            if (!is_open && !cut)
                cut = std::move(slot);
            continue;
        }
        // What showed a preamble before the command has been heard, whatever is made of it after.
        if (cut && cut->miss && slot.replies.empty() && !slot.has_preamble) {
            slot = std::move(*cut);
            slot.miss->reason = MissReason::overlapped;
        }
        const bool is_read = !slot.replies.empty() || (slot.has_preamble && slot.miss &&
                                                       slot.miss->reason != MissReason::too_weak &&
                                                       (expected.due || slot.wanted_samples));
        if (slot.miss && !slot.has_preamble && d_guesses.is_overruled())
            slot.miss = Miss{slot.miss->start, slot.miss->stop, MissReason::no_preamble};
        if (is_read) {
            take(std::move(slot), start);
            return Outcome::read;
        }
        if (slot.miss) {
            Miss miss = *slot.miss;
            miss.start += start, miss.stop += start;
            const auto is_same = [&](const Miss& other) {
                return other.start < miss.stop && miss.start < other.stop;
            };
            if (std::none_of(d_misses.begin(), d_misses.end(), is_same))
                d_misses.push_back(miss);
        }
        return Outcome::nothing;
    }
}

void SpanReader::take(Slot slot, int64_t start)
{
    Interval extent{1e300, double(d_explained + 1)};
    const auto place = [&](auto& event) {
        event.start += start, event.stop += start;
        extent = {std::min(extent.start, event.start), std::max(extent.stop, event.stop)};
    };
    for (Reply& reply : slot.replies)
        place(reply);
    if (slot.miss)
        place(*slot.miss);
    report_misses(extent.start);
    const auto is_explained = [&](const Miss& miss) { return miss.start < extent.stop; };
    d_misses.erase(std::remove_if(d_misses.begin(), d_misses.end(), is_explained), d_misses.end());

    if (slot.miss) {
        slot.miss->start = extent.start;
        d_events->push_back(*slot.miss);
    }
    for (Reply& reply : slot.replies) {
        d_guesses.learn(reply.format);
        if (reply.content.kind == ReplyKind::epc)
            d_epc_bits = reply.bits.size();
        d_events->push_back(std::move(reply));
    }
    d_explained = int64_t(extent.stop) + 1;
    d_scanned = std::max(d_scanned, d_explained);
    const auto is_inside = [&](const Onset& onset) { return onset.sample < d_explained; };
    d_onsets.erase(std::remove_if(d_onsets.begin(), d_onsets.end(), is_inside), d_onsets.end());
    d_command.reset();
    // Where commands are not heard, the next reply may be due right after this one.
    d_is_due = !d_follows_command, d_may_open = false;
    d_failures = 0;
}

void SpanReader::insert(Jump jump, int64_t start)
{
    d_gaps.push_front(
        {std::max(d_explained, start + jump.start), start + jump.stop, false, std::nullopt});
    const auto is_later = [&](const Onset& onset) { return onset.sample >= d_gaps.front().start; };
    d_onsets.erase(std::remove_if(d_onsets.begin(), d_onsets.end(), is_later), d_onsets.end());
}

void SpanReader::report_misses(double before)
{
    std::sort(d_misses.begin(), d_misses.end(),
              [](const Miss& a, const Miss& b) { return a.start < b.start; });
    while (!d_misses.empty() && d_misses.front().stop < before) {
        d_events->push_back(d_misses.front());
        d_misses.erase(d_misses.begin());
    }
}

SpanReader::Outcome SpanReader::scan()
{
    // After a command, tags keep to the Query's format, unless a loud slot says otherwise.
    const auto format = d_guesses.format();
    const bool is_bound = d_follows_command && d_guesses.queried() && format && d_misses.empty();
    const Interval chips =
        is_bound ? Interval{format->chip_samples, format->chip_samples} : d_guesses.chip_range();
    const Index reach = std::min(onset_reach(chips.stop), d_scan_samples);
    const int64_t start = std::max(d_explained, d_scanned - reach);
    const int64_t stop = std::min(span_end(), d_scanned + d_scan_samples + reach);
    const bool is_whole = is_closed() && stop == span_end();
    if (!is_whole && stop < d_scanned + d_scan_samples + reach)
        return Outcome::must_wait;
    const int64_t scanned = is_whole ? stop : stop - reach;
    report_misses(double(start));

    if (stop - start >=
        min_reply_chips * (is_bound ? 0.75 * format->miller * chips.start : chips.start)) {
        const Index decimation = std::max<Index>(1, Index(chips.start / 2));
        Baseband baseband(d_channels.window(start, stop, stop, Window::End::closed), decimation,
                          chips.stop / decimation, 0);
        if (baseband.jump()) {
            insert(*baseband.jump(), start);
            return Outcome::span_changed;
        }
        baseband.remove_unknown_tones();
        const auto search = [&](SignalView signal) {
            for (Onset onset : find_onsets(signal, chips.start / decimation,
                                           chips.stop / decimation, d_may_open)) {
                onset.sample = start + onset.sample * decimation;
                onset.window_samples *= decimation;
                onset.slack_samples *= decimation, onset.chip_samples *= decimation;
                if (onset.sample >= d_scanned && onset.sample < scanned)
                    d_onsets.push_back(onset);
            }
        };
        const Signals& signals = baseband.signals();
        for (const auto signal : signals.colwise())
            search(signal);
        if (signals.cols() > 1)
            for (const Signal& weights :
                 principal_weights(signals, std::sqrt(chips.start * chips.stop) / decimation))
                search(combined(signals, weights, signals.rows()));
        std::sort(d_onsets.begin(), d_onsets.end(),
                  [](const Onset& a, const Onset& b) { return a.sample < b.sample; });
    }
    d_failures =
        std::max(0.0, d_failures - max_failures * double(scanned - d_scanned) / d_scan_samples);
    d_scanned = scanned;
    d_may_open = false;
    return Outcome::nothing;
}

SpanReader::Outcome SpanReader::read_next_onset()
{
    // One reply shows in several bands, windows and channels. The strongest showing goes first.
    const auto is_strongest = [&](const Onset& onset) {
        return std::none_of(d_onsets.begin(), d_onsets.end(), [&](const Onset& other) {
            return other.rise > onset.rise &&
                   std::abs(other.sample - onset.sample) < onset.slack_samples;
        });
    };
    const Onset onset = *std::find_if(d_onsets.begin(), d_onsets.end(), is_strongest);

    std::vector<Expectation> guesses = d_guesses.near(onset);
    // Samples that are not Gen2 must not cost without limit.
    if (d_failures >= max_failures)
        guesses.resize(d_guesses.format() && !guesses.empty() && d_failures < 4 * max_failures);
    for (Expectation& expected : guesses) {
        expected.starts = {std::max(double(d_explained), onset.sample - onset.slack_samples),
                           onset.sample + onset.slack_samples};
        expected.asked = d_command ? d_command->answer() : Answer::unknown;
        const double lead = (pilot_bits + 4) * 2 * expected.millers.back() * expected.chip_samples;
        const auto start = std::max(oldest_needed(), int64_t(expected.starts.start - lead));
        if (const Outcome outcome = read_slot(start, expected, rn16_bits);
            outcome != Outcome::nothing)
            return outcome;
        ++d_failures;
    }
    const auto holds_onset = [&](const Miss& miss) {
        return miss.start < onset.sample + onset.slack_samples &&
               onset.sample - onset.slack_samples < miss.stop;
    };
    // A carrier that is switched leaves its own marks at the ends of a span.
    const bool is_at_edge =
        (d_explained > 0 && onset.sample < d_explained + 8 * onset.chip_samples) ||
        (!d_gaps.empty() && !d_gaps.front().has_dips &&
         onset.sample + 2 * onset.window_samples > span_end());
    if (onset.is_loud && !is_at_edge && std::none_of(d_misses.begin(), d_misses.end(), holds_onset))
        d_misses.push_back({onset.sample,
                            onset.sample + std::max(onset.window_samples, onset.slack_samples),
                            MissReason::no_preamble});
    const auto is_alike = [&](const Onset& other) {
        return std::abs(other.sample - onset.sample) < onset.slack_samples / 2 &&
               (other.rise < onset.rise / 2 || other.chip_samples == onset.chip_samples);
    };
    d_onsets.erase(std::remove_if(d_onsets.begin(), d_onsets.end(), is_alike), d_onsets.end());
    return Outcome::nothing;
}

} // namespace gr::bscreader::gen2
