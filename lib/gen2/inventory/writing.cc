// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/inventory/writing.h"
#include "gen2/inventory/q_adapter.h"
#include "gen2/inventory/tag_memory.h"

namespace gr::bscreader::gen2::inventory {
namespace {

constexpr unsigned write_beam_patience = 16, session = 0;
// Other tags answer too if their EPCs are longer and start alike.
constexpr unsigned max_slots = 8;
constexpr unsigned write_attempts = 3;
// A Req_RN, the Write and a Read, without the wait for the tag's memory.
constexpr double word_commands_s = 20e-3;

class Writer {
public:
    Writer(Run& run, Dialogue& dialogue)
        : d_run(run), d_dialogue(dialogue), d_order(*run.settings.write),
          d_outcome(run.counters.write)
    {
        d_outcome = WriteOutcome::not_found;
        run.planner.emplace(run.settings.beams, run.radio.num_antennas(), run.settings.seed,
                            write_beam_patience);
    }

    void run()
    {
        while (!d_run.is_over() && !is_settled()) {
            try {
                // A hop in mid-write would lose the tag.
                d_run.antennas.make_ready(
                    std::min(d_run.carrier.samples((d_order.words.size() + 1) *
                                                   (max_write_s + word_commands_s)),
                             d_run.carrier.samples(0.35)));
                if (const auto visit = d_run.planner->next(d_run.antennas.channel())) {
                    d_run.antennas.aim(visit->beam);
                    seek();
                }
            } catch (const Interruption&) {
                d_dialogue.drop_unheard_epc();
            }
            d_dialogue.epcs().clear();
            if (d_run.has_new_late_packets())
                d_run.lengthen_lead(d_dialogue.longest_lead());
            d_run.publish_counters();
        }
    }

private:
    // Once its EPC has changed, the tag cannot be told from another that has the half-written one.
    bool is_settled() const
    {
        return d_outcome == WriteOutcome::verified || d_outcome == WriteOutcome::refused ||
               d_has_renamed;
    }

    void seek()
    {
        Action action = Action::set_clear;
        for (const Mask& mask : masks_of(Bank::epc, epc_bit, bits_of(d_order.epc))) {
            d_dialogue.tell(select_bits({session, action, mask.bank, mask.pointer, mask.bits}));
            action = Action::keep_clear;
        }
        QAdapter adapter(1, 1);
        for (unsigned slots = 0; slots < max_slots; ++slots) {
            const Dialogue::SlotResult slot = d_dialogue.open_slot(
                query_bits(d_run.settings.link, {adapter.q(), session, Flag::a, Selection::all}));
            if (slot.rn16)
                if (auto memory = TagMemory::open(d_dialogue, *slot.rn16);
                    is_ordered_tag() && memory)
                    return write(*memory);
            if (adapter.after_slot(slot.num_tags, slot.rn16.has_value()) == QAdapter::Step::end)
                return;
        }
    }

    bool is_ordered_tag()
    {
        const Dialogue::EpcReply& epc = d_dialogue.epcs().back();
        const Reply* reply = d_run.replies.await(epc.heard).checked();
        const auto identity = reply ? identity_in(*reply) : std::nullopt;
        if (!identity || identity->epc != d_order.epc)
            return false;
        d_run.log_read(d_run.number_of_tag(*identity), *reply, epc.occasion);
        return true;
    }

    bool is_refusal(const TagMemory::Answer& answer)
    {
        if (answer.error_code.value_or(insufficient_power) == insufficient_power)
            return false;
        d_outcome = WriteOutcome::refused;
        d_run.counters.write_error_code = *answer.error_code;
        return true;
    }

    // Words that are right already are left alone, so a tag that comes back loses no time.
    void write(TagMemory& memory)
    {
        const Bank bank = Bank(d_order.bank);
        const auto count = unsigned(d_order.words.size());
        // A read shows whether all the words exist before any is changed.
        TagMemory::Answer held = memory.read(bank, d_order.first_word, count);
        if (is_refusal(held) || !held.words)
            return;
        for (unsigned i = 0; i < count; ++i)
            if ((*held.words)[i] != d_order.words[i] && !write_word(memory, i))
                return;
        if (memory.read(bank, d_order.first_word, count).words == d_order.words)
            d_outcome = WriteOutcome::verified;
    }

    bool write_word(TagMemory& memory, unsigned i)
    {
        const Bank bank = Bank(d_order.bank);
        const unsigned word = d_order.first_word + i;
        // A stop does not leave an EPC half written.
        for (unsigned attempt = 0; attempt < write_attempts && (d_has_renamed || !d_run.is_over());
             ++attempt) {
            d_outcome = WriteOutcome::unverified;
            const TagMemory::Answer answer = memory.write(bank, word, d_order.words[i]);
            if (is_refusal(answer) || answer.error_code)
                return false;
            if (answer.words || memory.read(bank, word, 1).words == Words{d_order.words[i]}) {
                d_has_renamed |= bank == Bank::epc && word * word_bits >= epc_bit;
                return true;
            }
        }
        return false;
    }

    Run& d_run;
    Dialogue& d_dialogue;
    const WriteOrder& d_order;
    WriteOutcome& d_outcome;
    bool d_has_renamed = false;
};

} // namespace

void carry_out_write(Run& run, Dialogue& dialogue)
{
    Writer(run, dialogue).run();
}

} // namespace gr::bscreader::gen2::inventory
