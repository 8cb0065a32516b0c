// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/stream/receiver.h"
#include "kernels/limits.h"
#include <stdexcept>
#include <utility>

namespace gr::bscreader::gen2 {
namespace {

// Faster streams are averaged down to under twice this, five samples to the shortest chip.
constexpr double working_rate_hz = 6.4e6;
constexpr double step_s = 128e-6;
// While commands keep coming, only one stretch in so many is surveyed.
constexpr size_t survey_spacing = 8;

Index checked_decimation(size_t num_channels, double sample_rate_hz, int miller, double link_hz)
{
    if (num_channels < 1 || num_channels > max_antennas)
        throw std::invalid_argument("num_channels must be from 1 to " +
                                    std::to_string(max_antennas));
    if (!(sample_rate_hz >= 1e4 && sample_rate_hz <= 1e10))
        throw std::invalid_argument("sample_rate_hz must be from 1e4 to 1e10");
    if (miller != 0 && miller != 1 && miller != 2 && miller != 4 && miller != 8)
        throw std::invalid_argument("miller must be 1 (FM0), 2, 4 or 8, or 0 for any");
    if (!(link_hz == 0 || (link_hz >= 1e4 && link_hz <= 2e6)))
        throw std::invalid_argument("link_hz must be from 1e4 to 2e6, or 0 for any");
    return std::max<Index>(1, Index(sample_rate_hz / working_rate_hz));
}

} // namespace

Receiver::Receiver(size_t num_channels, double sample_rate_hz, int miller, double link_hz)
    : d_decimation(checked_decimation(num_channels, sample_rate_hz, miller, link_hz)),
      d_rate_hz(sample_rate_hz / d_decimation),
      d_step_samples(std::max<Index>(64, std::lround(step_s * d_rate_hz))),
      d_channels(num_channels, d_decimation, d_rate_hz), d_commands(d_rate_hz),
      d_spans(d_channels, d_rate_hz, miller, link_hz)
{
}

std::vector<Event> Receiver::push(const cf32* const* channels, size_t count)
{
    if (d_is_finished)
        throw std::logic_error("the stream has ended");
    std::vector<Event> events;
    const size_t piece = 16 * d_step_samples * d_decimation;
    for (size_t first = 0; first < count; first += piece) {
        d_tally.unusable_values +=
            d_channels.backlog().append(channels, first, std::min(piece, count - first));
        while (step(false, events)) {
        }
    }
    d_tally.samples += count;
    finish_events(events);
    return events;
}

std::vector<Event> Receiver::finish()
{
    std::vector<Event> events;
    if (std::exchange(d_is_finished, true))
        return events;
    survey_if_due(true);
    d_channels.finish();
    while (step(true, events)) {
    }
    d_commands.finish(d_spans.gaps());
    d_spans.advance(d_position, true, events);
    finish_events(events);
    return events;
}

// Until commands have been seen, the samples ahead are surveyed before they are read. After that
// the samples behind are, so that nothing waits.
bool Receiver::survey_if_due(bool is_last)
{
    const Index length = d_channels.survey_samples();
    if (d_position + d_step_samples <= d_next_survey)
        return true;
    if (!d_channels.has_seen_commands()) {
        const int64_t stop = std::min(d_position + length, d_channels.backlog().end());
        if (stop < d_position + length && !is_last)
            return false;
        if (stop > d_position)
            d_channels.survey(std::max<int64_t>(0, stop - length), stop);
    } else if (!d_has_new_command || ++d_surveys_skipped == survey_spacing) {
        d_channels.survey(std::max<int64_t>(0, d_position - length), d_position);
        d_surveys_skipped = 0;
    }
    d_has_new_command = false;
    d_next_survey = d_position + std::max(length, d_step_samples);
    d_commands.set_noise(d_channels.reference().noise);
    return true;
}

bool Receiver::step(bool is_last, std::vector<Event>& events)
{
    if (!survey_if_due(is_last))
        return false;
    const Index count = std::min(d_step_samples, d_channels.end() - d_position);
    if (count < (is_last ? 1 : d_step_samples))
        return false;
    std::deque<Gap>& gaps = d_spans.gaps();
    const size_t known = gaps.size();
    d_commands.push(d_channels.envelope(d_position, count).data(), count, gaps);
    d_has_new_command |=
        std::any_of(gaps.begin() + known, gaps.end(), [](const Gap& gap) { return gap.command; });
    d_position += count;
    d_spans.advance(d_commands.horizon(), false, events);
    d_channels.keep_from(std::min(d_position, d_spans.oldest_needed()));
    return true;
}

void Receiver::finish_events(std::vector<Event>& events)
{
    const double scale = double(d_decimation);
    for (Event& event : events) {
        std::visit(
            [&](auto& timed) {
                timed.start = std::max(0.0, timed.start) * scale, timed.stop *= scale;
            },
            event);
        if (auto* command = std::get_if<Command>(&event)) {
            command->tari *= scale, command->rtcal *= scale, command->trcal *= scale;
            ++d_tally.commands;
        } else if (auto* reply = std::get_if<Reply>(&event)) {
            reply->format.chip_samples *= scale;
        }
    }
}

Tally Receiver::tally() const
{
    Tally tally = d_tally;
    tally.values = tally.samples * num_channels();
    tally.dead_channels = d_channels.dead();
    tally.is_constant =
        std::count(tally.dead_channels.begin(), tally.dead_channels.end(), false) == 0;
    for (const Index delay : d_channels.delays())
        tally.channel_delays.push_back(double(delay * d_decimation));
    if (const auto& format = d_spans.guesses().queried())
        tally.queried_link_hz = d_rate_hz / format->chip_samples / 2;

    const double hz = d_rate_hz / (2 * M_PI);
    const Rivals& rivals = d_channels.reference().rivals;
    tally.carrier_offset_hz = d_channels.reference().carrier_frequency * hz;
    if (rivals.dc_amplitude > 0)
        tally.tones.push_back({0, 20 * std::log10(rivals.dc_amplitude)});
    for (const StrongTone& tone : rivals.tones)
        tally.tones.push_back({tone.frequency * hz, 20 * std::log10(tone.amplitude)});
    return tally;
}

} // namespace gr::bscreader::gen2
