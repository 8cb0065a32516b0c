// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/tags/envelope_detectors.h"
#include "gen2/tags/tag.h"
#include "sim/tags.h"
#include <deque>

namespace gr::bscreader::gen2::tags {

/// All the tags in the air. Each step of the world it looks at their supplies, each edge of a
/// command goes to those that have power, and only those that are replying are heard.
class Population : public Tags {
public:
    Population(const AirSettings& settings, double sample_rate_hz);

    size_t scatter(Propagation& paths, const cf32* const* transmitted, cf32* const* received,
                   size_t place, size_t count) override;
    void resynchronise(uint64_t now_samples) override;

    TagTruth truth(size_t tag, const Propagation& paths) const;
    /// The replies that began since the last call, or the newest 100,000 of them.
    std::vector<SentReply> take_replies();

private:
    /// What surrounds one chip.
    struct Surroundings {
        double fed_since_s = 0, beam_w = 0, best_beam_w = 0;
        double away_from_s = 0, away_until_s = 0; // by an event that its own reply set off
        bool away = false, sending = false;
        double logged_start_s = -1;
        float incident_w = 0; // at the start of this step
        cf32 step;            // between its two reflection coefficients
    };

    double now_s() const { return d_now_samples / d_sample_rate_hz; }
    void copy_paths(size_t tag, const Propagation& paths);
    void follow_events(const Propagation& paths);
    void feed(size_t tag, double time_s);
    void start_sending(size_t tag);
    void add_echoes(Propagation& paths, const cf32* const* transmitted, cf32* const* received,
                    size_t count);
    void log_replies(double until_s);
    cf64 reflection(size_t tag) const;

    const AirSettings d_settings;
    const size_t d_num_antennas;
    const double d_sample_rate_hz;
    EnvelopeDetectors d_detectors;
    std::vector<Tag> d_tags;
    std::vector<Surroundings> d_around;
    std::vector<AirEvent> d_armed_events;
    std::vector<EnvelopeDetectors::Edge> d_edges;
    std::vector<size_t> d_senders; // the tags with a reply that is planned or under way
    std::deque<SentReply> d_replies;
    uint64_t d_now_samples = 0, d_paths_version = 0;
};

} // namespace gr::bscreader::gen2::tags
