// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/inventory/beam_planner.h"
#include "gen2/inventory/probe_group.h"
#include <algorithm>

namespace gr::bscreader::gen2::inventory {
namespace {

// A tag that was missed in one sweep has the wrong flag in the next, so misses come in pairs.
constexpr unsigned max_misses = 4;
// Each fruitless beam costs an empty slot. These many are tried in any sweep, and at the start.
constexpr uint64_t min_patience = 2, first_patience = 12;
constexpr size_t tags_per_fruitless_beam = 5;
constexpr size_t num_candidates = 8, num_recent = 128;

} // namespace

BeamPlanner::BeamPlanner(Beams beams, size_t num_antennas, uint64_t seed, unsigned patience)
    : d_beams(num_antennas == 1 ? Beams::single : beams), d_num_antennas(num_antennas),
      d_random(seed), d_patience(patience)
{
}

void BeamPlanner::note_read(size_t tag, double power)
{
    if (d_known.insert(tag).second)
        d_last_discovery = d_beams_tried;
    const bool is_first = d_read.insert(tag).second;
    if (!d_visit)
        return;
    d_visit->is_fruitful |= is_first;
    auto& bests = d_best[d_visit->channel];
    const auto best = bests.find(tag);
    if (best == bests.end() || best->second.serial == d_visit->serial || best->second.misses > 1 ||
        power > best->second.power)
        bests[tag] = {d_visit->serial, d_visit->visit.beam, power};
}

std::vector<size_t> BeamPlanner::unread() const
{
    std::vector<size_t> tags;
    std::set_difference(d_known.begin(), d_known.end(), d_read.begin(), d_read.end(),
                        std::back_inserter(tags));
    return tags;
}

void BeamPlanner::conclude_visit()
{
    auto& bests = d_best[d_visit->channel];
    for (const size_t tag : d_visit->visit.expected)
        if (!d_read.count(tag) && ++bests.at(tag).misses >= max_misses)
            bests.erase(tag);
    d_visited.insert(d_visit->serial);
    if (d_visit->visit.is_new) {
        d_fruitless = d_visit->is_fruitful ? 0 : d_fruitless + 1;
        ++d_new_in_sweep;
    }
    d_visit.reset();
}

std::optional<BeamPlanner::Current> BeamPlanner::remembered(size_t channel) const
{
    const auto bests = d_best.find(channel);
    if (d_beams != Beams::array || bests == d_best.end())
        return std::nullopt;
    std::map<uint64_t, std::vector<size_t>> unread;
    for (const auto& [tag, best] : bests->second)
        if (!d_read.count(tag) && !d_visited.count(best.serial))
            unread[best.serial].push_back(tag);
    if (unread.empty())
        return std::nullopt;
    const auto& [serial, tags] =
        *std::max_element(unread.begin(), unread.end(), [](const auto& a, const auto& b) {
            return a.second.size() < b.second.size();
        });
    return Current{channel, serial, {bests->second.at(tags[0]).beam, tags, false}};
}

bool BeamPlanner::wants_new_beam(bool unknown_tags_answer) const
{
    if (d_fruitless >= d_patience)
        return false;
    // The longer the last tag took to find, the likelier it is that harder ones are left.
    const uint64_t since_discovery = d_beams_tried - d_last_discovery;
    if (since_discovery < std::min<uint64_t>(d_patience, first_patience + 2 * d_last_discovery))
        return true;
    return d_fruitless <
           min_patience + unknown_tags_answer * d_known.size() / tags_per_fruitless_beam;
}

Beam BeamPlanner::new_beam()
{
    std::normal_distribution<double> normal;
    Beam chosen;
    double least_likeness = 2;
    for (size_t i = 0; i < num_candidates; ++i) {
        Beam beam(d_num_antennas);
        double power = 0, nearest = 0;
        for (cf64& weight : beam) {
            weight = {normal(d_random), normal(d_random)};
            power += std::norm(weight);
        }
        for (cf64& weight : beam)
            weight /= std::sqrt(power);
        for (const Beam& other : d_recent)
            nearest = std::max(nearest, likeness(beam, other));
        if (nearest < least_likeness)
            least_likeness = nearest, chosen = beam;
    }
    d_recent.push_back(chosen);
    if (d_recent.size() > num_recent)
        d_recent.pop_front();
    return chosen;
}

std::optional<BeamPlanner::Visit> BeamPlanner::next(size_t channel, bool unknown_tags_answer)
{
    if (d_visit)
        conclude_visit();
    d_visit = remembered(channel);
    if (!d_visit && d_beams == Beams::array && wants_new_beam(unknown_tags_answer)) {
        d_visit = Current{channel, d_beams_tried++, {new_beam(), {}, true}};
    } else if (d_beams != Beams::array &&
               d_new_in_sweep < (d_beams == Beams::single ? 1 : d_num_antennas)) {
        const size_t antenna = d_new_in_sweep;
        d_visit = Current{channel, antenna, {Beam(d_num_antennas), {}, true}};
        d_visit->visit.beam[antenna] = 1;
        for (const auto& [tag, best] : d_best[channel])
            if (!d_read.count(tag) && (best.serial == antenna || antenna == 0))
                d_visit->visit.expected.push_back(tag);
        d_beams_tried = std::max<uint64_t>(d_beams_tried, antenna + 1);
    }
    if (d_visit)
        return d_visit->visit;

    d_read.clear(), d_visited.clear();
    d_fruitless = d_new_in_sweep = 0;
    return std::nullopt;
}

} // namespace gr::bscreader::gen2::inventory
