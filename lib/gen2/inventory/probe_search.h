// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/inventory/probe_group.h"
#include <deque>

namespace gr::bscreader::gen2 {

/// Finds the EPCs of the tags that one beam powers, by probes alone. It knows no radio:
///
///     for (auto probes = search.next_batch(); !probes.empty(); probes = search.next_batch())
///         for (const FoundTag& tag : search.hear(outcomes_of(probes)))
///             ...
///
/// The tags are first split by the leading bits of their stored CRCs, which differ even where
/// their EPCs hardly do, until each group's replies can be told apart. ProbeGroup reads the rest.
/// A tag that is lost on the way is left for another search.
class ProbeSearch {
public:
    /// Up to `max_group` tags are read at once, which must be 1 with one antenna. The `known` tags
    /// are kept silent by one word of theirs. An unknown tag may share that word, so searches
    /// should take turns at `silences_by_crc`, and otherwise the EPC's last word is used.
    explicit ProbeSearch(size_t max_group, const std::vector<Identity>& known = {},
                         bool silences_by_crc = true);

    /// Probes that do not depend on each other, to be sent in this order. None at the search's end.
    std::vector<Probe> next_batch();
    /// Takes one outcome for each probe of that batch, and returns the tags that are now certain.
    std::vector<FoundTag> hear(const std::vector<ProbeOutcome>& outcomes);

private:
    struct Branch {
        Bits prefix;
        unsigned idle_splits = 0; ///< how many in a row have left one side empty
    };

    std::vector<Mask> known_under(const Bits& prefix) const;
    bool can_tell_apart(const ProbeOutcome& outcome) const;
    void split(const std::vector<ProbeOutcome>& outcomes);

    const size_t d_max_group;
    const bool d_silences_by_crc;
    std::vector<Bits> d_known;
    Bits d_guess;
    std::vector<Branch> d_branches{Branch{}};
    std::deque<std::pair<Bits, std::vector<std::vector<cf64>>>> d_waiting; // prefixes with gains
    std::optional<ProbeGroup> d_group;
};

} // namespace gr::bscreader::gen2
