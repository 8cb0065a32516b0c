// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/commands/commands.h"
#include "kernels/types.h"

namespace gr::bscreader::gen2 {

/// Bits at a place in a tag's memory. Without bits, it matches every tag.
struct Mask {
    Bank bank = Bank::epc;
    unsigned pointer = 0;
    Bits bits;

    bool operator==(const Mask& other) const
    {
        return bank == other.bank && pointer == other.pointer && bits == other.bits;
    }
};

/// A question that needs no ACK: which tags match `group` and `test`, and none of `excluded`?
struct Probe {
    Mask group;
    std::vector<Mask> excluded;
    Mask test;
};

/// What answered a probe.
struct ProbeOutcome {
    /// For each reply that was read, its gain at each antenna. The sign does not matter.
    std::vector<std::vector<cf64>> gains;
    /// Whether something else answered too, which could not be read.
    bool has_unresolved = false;

    bool is_empty() const { return gains.empty() && !has_unresolved; }
};

/// The Selects of a probe, and last its Query. The group is kept in the tags' SL flags, so it is
/// left out if the `previous` probe, which may be null, had the same. The test uses session S0.
std::vector<Bits> probe_commands(const Link& link, const Probe& probe, const Probe* previous);

} // namespace gr::bscreader::gen2
