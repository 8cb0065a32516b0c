// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/slot/baseband.h"
#include "gen2/stream/backlog.h"
#include "gen2/stream/survey.h"

namespace gr::bscreader::gen2 {

/// The channels of a stream on one timeline, with what the latest survey found of them.
class Channels {
public:
    Channels(size_t num_channels, Index decimation, double sample_rate_hz);

    Backlog& backlog() { return d_backlog; }

    /// How many samples a survey looks at.
    Index survey_samples() const { return d_survey_samples; }
    /// Surveys the samples between two times. Once commands have been seen, a survey that shows
    /// none changes nothing, since it cannot tell the reader's carrier from another tone.
    void survey(int64_t start, int64_t stop);
    bool has_seen_commands() const { return d_has_seen_commands; }

    /// Every channel has arrived up to here.
    int64_t end() const { return d_backlog.end() - d_longest_delay; }
    /// Lets the late channels reach the end of the others.
    void finish() { d_backlog.pad(d_longest_delay); }
    void keep_from(int64_t sample) { d_backlog.keep_from(sample - 2 * d_survey_samples); }

    /// Of the channel that shows the commands best.
    Eigen::ArrayXf envelope(int64_t start, Index count) const;
    const ChannelSurvey& reference() const { return d_surveys[d_reference.value_or(0)]; }

    Window window(int64_t start, int64_t steady, int64_t stop, Window::End end) const;

    const std::vector<Index>& delays() const { return d_delays; }
    /// Whether each channel has been constant in every survey.
    const std::vector<bool>& dead() const { return d_dead; }

private:
    void align(const std::vector<ChannelSurvey>& surveys);

    const double d_rate_hz;
    const Index d_survey_samples;
    Backlog d_backlog;
    std::vector<ChannelSurvey> d_surveys;
    std::optional<size_t> d_reference;
    std::vector<Index> d_delays;
    Index d_longest_delay = 0;
    std::vector<bool> d_dead;
    bool d_has_seen_commands = false;
};

} // namespace gr::bscreader::gen2
