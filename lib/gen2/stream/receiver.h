// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/stream/span_reader.h"

namespace gr::bscreader::gen2 {

/// What else was seen, to tell why replies are missing.
struct Tally {
    struct Tone {
        double frequency_hz;
        double level_db; ///< relative to the carrier
    };

    size_t samples = 0, values = 0, unusable_values = 0;
    bool is_constant = true;
    size_t commands = 0;
    double queried_link_hz = 0; ///< 0 without a Query
    double carrier_offset_hz = 0;
    std::vector<Tone> tones; ///< those that rival the carrier
    std::vector<double> channel_delays;
    std::vector<bool> dead_channels;
};

/// Listens to a Gen2 reader and its tags, in a stream of any length and in bounded memory.
///
/// Events come in order and do not depend on how the stream is cut into calls. Their times count
/// the samples as given. Until the first command, the stream is held back by a survey's 20 ms.
/// From then on, a reply comes out within a few tenths of a millisecond of its last bit.
class Receiver {
public:
    /// `miller` and `link_hz` overrule what the reader asks for, unless they are 0.
    Receiver(size_t num_channels, double sample_rate_hz, int miller = 0, double link_hz = 0);

    std::vector<Event> push(const cf32* const* channels, size_t count);
    /// Ends the stream.
    std::vector<Event> finish();

    size_t num_channels() const { return d_channels.delays().size(); }
    Tally tally() const;

private:
    /// Takes one step, or what is left at the end. False if its samples have not all arrived.
    bool step(bool is_last, std::vector<Event>& events);
    bool survey_if_due(bool is_last);
    void finish_events(std::vector<Event>& events);

    const Index d_decimation;
    const double d_rate_hz; // after decimation
    const Index d_step_samples;
    Channels d_channels;
    CommandReader d_commands;
    SpanReader d_spans;
    Tally d_tally;
    int64_t d_position = 0, d_next_survey = 0;
    size_t d_surveys_skipped = 0;
    bool d_has_new_command = false, d_is_finished = false;
};

} // namespace gr::bscreader::gen2
