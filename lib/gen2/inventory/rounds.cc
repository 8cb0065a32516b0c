// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/inventory/rounds.h"
#include "gen2/inventory/q_adapter.h"
#include "gen2/inventory/tag_memory.h"
#include <algorithm>
#include <cmath>

namespace gr::bscreader::gen2::inventory {
namespace {

constexpr unsigned beam_patience = 48;
// The standard's first Q of 4 suits this many.
constexpr double first_guess_tags = 16;
// A tag that can be heard but not read would keep a round going for ever.
constexpr unsigned max_fruitless_slots = 4, more_fruitless_slots_per_q = 4;
constexpr uint64_t acks_per_verdict = 40;
constexpr double max_late_share = 0.25;

// The mean number of tags in a slot that gave the most reads a slot in simulation.
double best_load(size_t num_listening)
{
    return 1.3 + 0.8 * std::log2(double(num_listening));
}

Flag other(Flag flag)
{
    return flag == Flag::a ? Flag::b : Flag::a;
}

} // namespace

Rounds::Rounds(Run& run, Dialogue& dialogue)
    : d_run(run), d_dialogue(dialogue),
      d_target(run.settings.target == Target::b ? Flag::b : Flag::a)
{
    run.planner.emplace(run.settings.beams, run.radio.num_antennas(), run.settings.seed,
                        beam_patience);
}

void Rounds::run(bool may_give_up)
{
    d_may_give_up = may_give_up;
    try {
        while (!d_run.is_over() && !d_gives_up) {
            try {
                d_run.antennas.make_ready(3 * d_dialogue.slot_samples());
                if (const auto next =
                        d_run.planner->next(d_run.antennas.channel(), d_target == Flag::a))
                    visit(*next);
                else if (d_run.settings.target == Target::alternate)
                    d_target = other(d_target);
            } catch (const Interruption&) {
                d_has_lost_epc |= d_dialogue.drop_unheard_epc();
                collect(true);
                d_run.planner->abandon_visit();
            }
            d_run.publish_counters();
        }
    } catch (...) {
        // The radio has failed, but what it has delivered is still read.
        collect(true);
        throw;
    }
}

void Rounds::visit(const BeamPlanner::Visit& visit)
{
    d_run.antennas.aim(visit.beam);
    const double expected_tags =
        d_run.counters.slots ? double(visit.expected.size()) : first_guess_tags;
    bool is_whole = round(d_target, expected_tags);
    // A tag's flag turns before its EPC is checked. With one target it would never answer again.
    if (is_whole && d_run.settings.target != Target::alternate && d_has_lost_epc) {
        is_whole = round(other(d_target), expected_tags) && round(d_target, expected_tags);
        d_has_lost_epc = !is_whole;
    }
    if (!is_whole)
        d_run.planner->abandon_visit();
}

bool Rounds::must_leave() const
{
    return d_run.is_over() || d_gives_up ||
           d_run.carrier.samples_left() < d_dialogue.slot_samples();
}

bool Rounds::round(Flag target, double expected_tags)
{
    const unsigned session = d_run.settings.session;
    const auto query = [&](unsigned q) {
        return query_bits(d_run.settings.link, {q, session, target, Selection::all});
    };
    QAdapter adapter(best_load(d_run.antennas.listening().size()), expected_tags);
    d_read_in_round.clear();
    d_fruitless_slots = 0;
    bool is_whole = true;
    for (Bits command = query(adapter.q());;) {
        const Dialogue::SlotResult slot = d_dialogue.open_slot(command);
        if (slot.rn16 && (d_run.settings.tid_words || d_run.settings.user_words))
            read_memory(*slot.rn16);
        const unsigned q = adapter.q();
        const QAdapter::Step step = adapter.after_slot(slot.num_tags, slot.rn16.has_value());
        d_fruitless_slots += slot.num_tags > 0;
        collect(false);
        watch_lateness();
        d_run.publish_counters();

        is_whole = !must_leave();
        if (step == QAdapter::Step::end || !is_whole ||
            d_fruitless_slots >
                max_fruitless_slots + more_fruitless_slots_per_q * q + d_dialogue.epcs().size()) {
            if (slot.rn16)
                d_dialogue.tell(query_rep_bits(session), rn16_bits);
            break;
        }
        if (step == QAdapter::Step::next_slot)
            command = query_rep_bits(session);
        else if (adapter.q() > q + 1 || adapter.q() + 1 < q)
            command = query(adapter.q());
        else
            command = query_adjust_bits(session, adapter.q() > q   ? QStep::up
                                                 : adapter.q() < q ? QStep::down
                                                                   : QStep::same);
    }
    if (!d_read_in_round.empty() || !d_dialogue.epcs().empty())
        d_dialogue.let_flags_set();
    if (!d_dialogue.epcs().empty())
        d_run.replies.await(d_dialogue.epcs().back().heard);
    collect(true);
    return is_whole;
}

void Rounds::read_memory(uint16_t rn16)
{
    auto memory = TagMemory::open(d_dialogue, rn16);
    const Reply* reply = d_run.replies.await(d_dialogue.epcs().back().heard).checked();
    const auto identity = reply ? identity_in(*reply) : std::nullopt;
    if (!memory || !identity)
        return;
    KnownTag& tag = d_run.tags[d_run.number_of_tag(*identity)];
    if (!tag.lacks_memory)
        return;
    // A tag that refuses has fewer words than were asked for, and will always refuse.
    const auto fetch = [&](Bank bank, unsigned num_words, Words& words) {
        if (words.size() == num_words)
            return true;
        const TagMemory::Answer answer = memory->read(bank, 0, num_words);
        words = answer.words.value_or(Words());
        return answer.words || answer.error_code.value_or(insufficient_power) != insufficient_power;
    };
    tag.lacks_memory = !(fetch(Bank::tid, d_run.settings.tid_words, tag.tid) &&
                         fetch(Bank::user, d_run.settings.user_words, tag.user));
}

void Rounds::collect(bool waits)
{
    for (auto& epcs = d_dialogue.epcs();
         !epcs.empty() && (waits || is_ready(epcs.front().heard));) {
        const Dialogue::EpcReply epc = std::move(epcs.front());
        epcs.pop_front();
        const Reply* reply = epc.heard.get().checked();
        const auto identity = reply ? identity_in(*reply) : std::nullopt;
        if (!identity) {
            d_has_lost_epc = true;
            continue;
        }
        const size_t tag = d_run.number_of_tag(*identity);
        d_run.log_read(tag, *reply, epc.occasion);
        if (d_read_in_round.insert(tag).second)
            d_fruitless_slots = 0;
    }
}

void Rounds::watch_lateness()
{
    if (d_run.has_new_late_packets())
        d_run.lengthen_lead(d_dialogue.longest_lead());
    const InventoryCounters& counters = d_run.counters;
    if (counters.acks < d_acks_judged + acks_per_verdict)
        return;
    d_gives_up = d_may_give_up && double(counters.late_acks - d_late_acks_judged) >
                                      max_late_share * double(counters.acks - d_acks_judged);
    d_acks_judged = counters.acks, d_late_acks_judged = counters.late_acks;
}

} // namespace gr::bscreader::gen2::inventory
