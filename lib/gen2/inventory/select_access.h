// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/inventory/prober.h"

namespace gr::bscreader::gen2::inventory {

/// `select` access: under each beam of a sweep, it polls the known tags and searches for others.
class SelectAccess {
public:
    explicit SelectAccess(Run& run);

    /// Returns when the run is over.
    void run();

private:
    void poll(const std::vector<size_t>& tags, const Beam& beam);
    void search(const Beam& beam);
    ProbeOutcome outcome_of(const Heard& heard) const;
    void read_memory(size_t tag, const Beam& beam);
    std::optional<Words> read_words(const Identity& tag, Bank bank, unsigned num_words,
                                    const Beam& beam);

    Run& d_run;
    Prober d_prober;
    unsigned d_searches = 0;
    std::map<size_t, unsigned> d_memory_attempts;
};

} // namespace gr::bscreader::gen2::inventory
