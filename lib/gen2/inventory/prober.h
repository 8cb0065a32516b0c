// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/inventory/run.h"

namespace gr::bscreader::gen2::inventory {

/// Sends probes one behind the other, without waiting for any answer.
class Prober {
public:
    struct Answer {
        ReplyReader::Result heard;
        Occasion occasion;
    };

    explicit Prober(Run& run);

    /// An answer for each probe, through any hops and overflows. There are fewer only if the run is
    /// over. All are ready.
    std::vector<Answer> ask(const std::vector<Probe>& probes, const Beam& beam);

private:
    /// Commands that tags must hear without a break. A Query ends those that `listen`.
    struct Step {
        std::vector<Bits> commands;
        bool listens;
    };
    struct Queued {
        double command_end;
        int64_t stop;
    };

    std::vector<Step> steps_of(const std::vector<Probe>& probes) const;
    Queued send(const Step& step);
    void conclude(const Step& step, Queued queued, std::vector<Answer>& answers);

    Run& d_run;
    const Link d_link;
    const Modulator d_modulator;
};

} // namespace gr::bscreader::gen2::inventory
