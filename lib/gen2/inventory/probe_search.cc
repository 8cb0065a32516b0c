// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/inventory/probe_search.h"
#include <algorithm>

namespace gr::bscreader::gen2 {
namespace {

// Tags that are more alike than this could be taken for each other once they move.
constexpr double max_likeness = 0.5;
// Two tags stay together through so many splits once in 32 times.
constexpr unsigned max_idle_splits = 5;
// Interference answers every probe, and would double the branches for ever.
constexpr size_t max_branches = 1024, max_prefix_bits = 20;

} // namespace

ProbeSearch::ProbeSearch(size_t max_group, const std::vector<Identity>& known, bool silences_by_crc)
    : d_max_group(max_group), d_silences_by_crc(silences_by_crc)
{
    for (const Identity& identity : known)
        d_known.push_back(d_guess = identity.bank_bits());
}

std::vector<Mask> ProbeSearch::known_under(const Bits& prefix) const
{
    std::vector<Mask> masks;
    for (const Bits& bits : d_known)
        if (std::equal(prefix.begin(), prefix.end(), bits.begin())) {
            const size_t first = d_silences_by_crc ? stored_crc_bit : bits.size() - word_bits;
            masks.push_back({Bank::epc, unsigned(first),
                             Bits(bits.begin() + first, bits.begin() + first + word_bits)});
        }
    return masks;
}

std::vector<Probe> ProbeSearch::next_batch()
{
    std::vector<Probe> probes;
    if (!d_branches.empty()) {
        const std::vector<Mask> excluded = known_under({});
        for (const Branch& branch : d_branches)
            probes.push_back({Mask(), excluded, {Bank::epc, 0, branch.prefix}});
        return probes;
    }
    while (probes.empty() && (d_group || !d_waiting.empty())) {
        if (!d_group) {
            d_group.emplace(d_waiting.front().first, d_waiting.front().second, d_guess);
            d_waiting.pop_front();
        }
        const Mask group{Bank::epc, 0, d_group->prefix()};
        const std::vector<Mask> excluded = known_under(d_group->prefix());
        for (const Mask& test : d_group->next_tests())
            probes.push_back({group, excluded, test});
        if (probes.empty())
            d_group.reset();
    }
    return probes;
}

std::vector<FoundTag> ProbeSearch::hear(const std::vector<ProbeOutcome>& outcomes)
{
    if (!d_group) {
        split(outcomes);
        return {};
    }
    std::vector<FoundTag> found = d_group->hear(outcomes);
    if (!found.empty())
        d_guess = found.back().identity.bank_bits();
    return found;
}

bool ProbeSearch::can_tell_apart(const ProbeOutcome& outcome) const
{
    if (outcome.has_unresolved || outcome.gains.size() > d_max_group)
        return false;
    for (size_t i = 0; i < outcome.gains.size(); ++i)
        for (size_t j = 0; j < i; ++j)
            if (likeness(outcome.gains[i], outcome.gains[j]) > max_likeness)
                return false;
    return true;
}

void ProbeSearch::split(const std::vector<ProbeOutcome>& outcomes)
{
    std::vector<Branch> next;
    for (size_t i = 0; i < d_branches.size(); ++i) {
        const ProbeOutcome& outcome = outcomes.at(i);
        if (outcome.is_empty())
            continue;
        const Bits& prefix = d_branches[i].prefix;
        // Branches come in pairs, but for the root.
        const bool was_idle = !prefix.empty() && outcomes.at(i ^ 1).is_empty();
        const unsigned idle_splits = was_idle ? d_branches[i].idle_splits + 1 : 0;
        if (can_tell_apart(outcome)) {
            d_waiting.emplace_back(prefix, outcome.gains);
        } else if (idle_splits >= max_idle_splits && outcome.gains.size() <= 1) {
            d_waiting.emplace_back(prefix, std::vector<std::vector<cf64>>(1));
        } else if (prefix.size() < max_prefix_bits && next.size() < max_branches) {
            for (const uint8_t bit : {0, 1}) {
                next.push_back({prefix, idle_splits});
                next.back().prefix.push_back(bit);
            }
        }
    }
    d_branches = std::move(next);
}

} // namespace gr::bscreader::gen2
