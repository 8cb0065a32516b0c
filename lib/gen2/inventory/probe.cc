// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/inventory/probe.h"

namespace gr::bscreader::gen2 {

std::vector<Bits> probe_commands(const Link& link, const Probe& probe, const Probe* previous)
{
    constexpr unsigned session = 0;
    std::vector<Bits> commands;
    const auto select = [&](unsigned target, Action action, const Mask& mask) {
        commands.push_back(select_bits({target, action, mask.bank, mask.pointer, mask.bits}));
    };
    const bool has_group = !probe.group.bits.empty() || !probe.excluded.empty();
    if (has_group &&
        !(previous && previous->group == probe.group && previous->excluded == probe.excluded)) {
        select(sl_target, Action::set_clear, probe.group);
        for (const Mask& mask : probe.excluded)
            select(sl_target, Action::clear_keep, mask);
    }
    // A tag wakes with its flag at A, so one that has missed the Select keeps silent.
    select(session, Action::clear_set, probe.test);
    commands.push_back(
        query_bits(link, {0, session, Flag::b, has_group ? Selection::selected : Selection::all}));
    return commands;
}

} // namespace gr::bscreader::gen2
