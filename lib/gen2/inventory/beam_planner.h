// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/inventory/carrier.h"
#include "gen2/inventory/inventory.h"
#include <map>
#include <random>
#include <set>

namespace gr::bscreader::gen2::inventory {

/// Chooses the beams of a sweep, which is one pass over all tags. Tags are known by number.
///
/// A sweep first returns to the beams that served its unread tags best on this channel. It then
/// tries new beams, until several in a row have read nothing more. The chains are not calibrated,
/// so a new beam is a random one, unlike those before it.
class BeamPlanner {
public:
    struct Visit {
        Beam beam;
        std::vector<size_t> expected; ///< unread tags for which this is the best beam so far
        bool is_new;                  ///< not chosen for those tags, but to find others
    };

    /// No sweep tries more than `patience` fruitless beams in a row.
    BeamPlanner(Beams beams, size_t num_antennas, uint64_t seed, unsigned patience);

    /// Nothing if the sweep is over. The next call then begins another.
    /// Few beams are tried unless unknown tags are likely to answer.
    std::optional<Visit> next(size_t channel, bool unknown_tags_answer = true);
    /// A tag was read in this visit, with that power in its reply.
    void note_read(size_t tag, double power);
    /// The visit was cut short, and says nothing of the tags that it did not read.
    void abandon_visit() { d_visit.reset(); }

    void limit_patience(unsigned patience) { d_patience = patience; }
    /// The known tags that this sweep has not read.
    std::vector<size_t> unread() const;
    uint64_t beams_tried() const { return d_beams_tried; }

private:
    struct Best {
        uint64_t serial; ///< of the beam
        Beam beam;
        double power;
        unsigned misses = 0;
    };
    struct Current {
        size_t channel;
        uint64_t serial;
        Visit visit;
        bool is_fruitful = false;
    };

    void conclude_visit();
    std::optional<Current> remembered(size_t channel) const;
    bool wants_new_beam(bool unknown_tags_answer) const;
    Beam new_beam();

    const Beams d_beams;
    const size_t d_num_antennas;
    std::mt19937_64 d_random;
    std::map<size_t, std::map<size_t, Best>> d_best; // by channel and tag
    std::deque<Beam> d_recent;
    std::optional<Current> d_visit;
    std::set<size_t> d_known, d_read;
    std::set<uint64_t> d_visited;
    unsigned d_patience, d_fruitless = 0, d_new_in_sweep = 0;
    uint64_t d_beams_tried = 0, d_last_discovery = 0; // counted in beams
};

} // namespace gr::bscreader::gen2::inventory
