// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/inventory/dialogue.h"

namespace gr::bscreader::gen2::inventory {

/// `acknowledge` access: a round under each beam of a sweep, sweep after sweep.
class Rounds {
public:
    Rounds(Run& run, Dialogue& dialogue);

    /// Returns when the run is over, or, if it `may_give_up`, when too many ACKs are late.
    void run(bool may_give_up);

private:
    void visit(const BeamPlanner::Visit& visit);
    /// False if the round was cut short.
    bool round(Flag target, double expected_tags);
    void read_memory(uint16_t rn16);
    /// Logs the EPCs that have been read, or waits for all.
    void collect(bool waits);
    void watch_lateness();
    bool must_leave() const;

    Run& d_run;
    Dialogue& d_dialogue;
    Flag d_target;
    bool d_may_give_up = false, d_gives_up = false;
    uint64_t d_acks_judged = 0, d_late_acks_judged = 0;
    std::set<size_t> d_read_in_round;
    unsigned d_fruitless_slots = 0;
    bool d_has_lost_epc = false;
};

} // namespace gr::bscreader::gen2::inventory
