// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/tags/truth.h"
#include "sim/air.h"

namespace gr::bscreader::gen2 {

namespace tags {
class Population;
}

/// The simulated air with Gen2 tags in it. Step it with process(tx, rx, 0, count), in blocks of any
/// length: it never waits. Air also gives retune(), pause() and now_samples().
///
/// A transmit sample reaches the tags after the transmit filter's delay, and its echo comes back
/// after the whole loop's. The round trip through a host is the caller's to add.
class Gen2Air : public Air {
public:
    /// `samples_per_bit` only says in what bandwidth noise is stated.
    Gen2Air(const AirSettings& settings, double sample_rate_hz, double samples_per_bit);

    // These are for scoring. Another thread may call them while the air runs.
    std::vector<TagTruth> truth() const;
    /// The replies that began since the last call, or the newest 100,000 of them.
    std::vector<SentReply> take_replies();

private:
    Gen2Air(const AirSettings& settings, const SignalTiming& timing,
            std::shared_ptr<tags::Population> population);

    const std::shared_ptr<tags::Population> d_population;
};

} // namespace gr::bscreader::gen2
