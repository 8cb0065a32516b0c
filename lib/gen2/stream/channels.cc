// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/stream/channels.h"

namespace gr::bscreader::gen2 {
namespace {

constexpr double survey_s = 20e-3;

} // namespace

Channels::Channels(size_t num_channels, Index decimation, double sample_rate_hz)
    : d_rate_hz(sample_rate_hz), d_survey_samples(std::lround(survey_s * sample_rate_hz)),
      d_backlog(num_channels, decimation), d_surveys(num_channels), d_delays(num_channels),
      d_dead(num_channels, true)
{
}

void Channels::survey(int64_t start, int64_t stop)
{
    std::vector<ChannelSurvey> surveys;
    for (size_t n = 0; n < d_delays.size(); ++n) {
        surveys.push_back(
            survey_channel(Signal::Map(d_backlog.at(n, start), stop - start), d_rate_hz));
        d_dead[n] = d_dead[n] && surveys[n].is_constant;
    }
    const size_t reference =
        best_reference(surveys, d_has_seen_commands ? d_reference : std::nullopt);
    if (d_has_seen_commands && surveys[reference].commands.empty())
        return;
    d_has_seen_commands = !surveys[reference].commands.empty();
    d_reference = reference;
    align(surveys);
    d_surveys = std::move(surveys);
}

void Channels::align(const std::vector<ChannelSurvey>& surveys)
{
    for (size_t n = 0; n < surveys.size(); ++n)
        if (const auto delay = delay_of(surveys[n], surveys[*d_reference])) {
            // A fraction of a sample is left to the fit of each slot.
            const double wanted = std::clamp<double>(d_delays[*d_reference] + *delay,
                                                     -d_survey_samples, d_survey_samples);
            if (std::abs(wanted - d_delays[n]) > 0.9)
                d_delays[n] = std::lround(wanted);
        }
    const auto [earliest, latest] = std::minmax_element(d_delays.begin(), d_delays.end());
    d_longest_delay = std::max<Index>(0, *latest);
    if (*earliest < 0 && d_backlog.begin() == 0)
        d_backlog.extend_back(d_survey_samples);
}

Eigen::ArrayXf Channels::envelope(int64_t start, Index count) const
{
    const size_t n = d_reference.value_or(0);
    return reference().rivals.envelope(Signal::Map(d_backlog.at(n, start + d_delays[n]), count));
}

Window Channels::window(int64_t start, int64_t steady, int64_t stop, Window::End end) const
{
    Window window{{}, stop - start, steady - start, end, d_rate_hz, d_reference, {}, {}};
    for (size_t n = 0; n < d_delays.size(); ++n) {
        window.channels.push_back(d_backlog.at(n, start + d_delays[n]));
        window.dc.push_back(d_surveys[n].rivals.dc);
    }
    if (std::all_of(window.dc.begin(), window.dc.end(), [](cf32 dc) { return dc == 0.0f; }))
        window.dc.clear();
    for (const StrongTone& tone : reference().rivals.tones)
        window.strong_tones.push_back(tone.frequency);
    return window;
}

} // namespace gr::bscreader::gen2
