// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/inventory/select_access.h"
#include "gen2/inventory/probe_search.h"
#include <algorithm>

namespace gr::bscreader::gen2::inventory {
namespace {

// A beam costs a Select for each known tag here, so fewer are tried than in rounds.
constexpr unsigned select_beam_patience = 6;
constexpr size_t max_group = 3;
constexpr unsigned max_memory_attempts = 3;
// Nothing is urgent here, so a real host is given time to spare.
constexpr double spare_s = 5e-3;

// With its CRC, this is as good as the whole of even the longest EPC.
Mask naming(const Identity& tag)
{
    return masks_of(Bank::epc, 0, tag.bank_bits())[0];
}

} // namespace

SelectAccess::SelectAccess(Run& run) : d_run(run), d_prober(run)
{
    if (run.planner)
        run.planner->limit_patience(select_beam_patience);
    else
        run.planner.emplace(run.settings.beams, run.radio.num_antennas(), run.settings.seed,
                            select_beam_patience);
    if (run.radio.is_real_time())
        run.carrier.set_round_trip(run.carrier.round_trip() + run.carrier.samples(spare_s));
}

void SelectAccess::run()
{
    while (!d_run.is_over()) {
        const auto visit = d_run.planner->next(d_run.antennas.channel());
        if (!visit)
            continue;
        // No tag is expected under a new beam, or on a new channel, but any may be there.
        poll(visit->is_new ? d_run.planner->unread() : visit->expected, visit->beam);
        if (visit->is_new)
            search(visit->beam);
    }
}

void SelectAccess::poll(const std::vector<size_t>& tags, const Beam& beam)
{
    std::vector<Probe> probes(tags.size());
    for (size_t i = 0; i < tags.size(); ++i)
        probes[i].test = naming(d_run.tags[tags[i]].identity);
    const std::vector<Prober::Answer> answers = d_prober.ask(probes, beam);
    for (size_t i = 0; i < answers.size(); ++i)
        if (const Heard& heard = answers[i].heard.get(); heard.replies.size() == 1) {
            read_memory(tags[i], beam);
            d_run.log_read(tags[i], heard.replies[0], answers[i].occasion);
        }
}

ProbeOutcome SelectAccess::outcome_of(const Heard& heard) const
{
    ProbeOutcome outcome{{}, heard.has_unresolved};
    // A direction does not outlast a hop, so in the US only the number of replies counts.
    for (const Reply& reply : heard.replies)
        outcome.gains.push_back(d_run.settings.region == Region::us ? std::vector<cf64>{1}
                                                                    : reply.gains);
    return outcome;
}

void SelectAccess::search(const Beam& beam)
{
    std::vector<Identity> known;
    for (const KnownTag& tag : d_run.tags)
        known.push_back(tag.identity);
    const size_t listening = d_run.settings.beams == Beams::array ? d_run.radio.num_antennas() : 1;
    ProbeSearch search(std::min(max_group, listening), known, d_searches++ % 3 != 2);
    for (auto probes = search.next_batch(); !probes.empty(); probes = search.next_batch()) {
        const std::vector<Prober::Answer> answers = d_prober.ask(probes, beam);
        std::vector<ProbeOutcome> outcomes;
        for (const Prober::Answer& answer : answers)
            outcomes.push_back(outcome_of(answer.heard.get()));
        if (answers.size() < probes.size())
            return;
        for (const FoundTag& found : search.hear(outcomes)) {
            // The probe that confirmed the tag is its first read.
            const auto probe = std::find_if(probes.begin(), probes.end(), [&](const Probe& asked) {
                return asked.test == naming(found.identity);
            });
            const Prober::Answer& answer = answers[probe - probes.begin()];
            const Heard& heard = answer.heard.get();
            if (heard.replies.empty())
                continue;
            const size_t tag = d_run.number_of_tag(found.identity);
            read_memory(tag, beam);
            d_run.log_read(tag, heard.replies[0], answer.occasion);
        }
    }
}

void SelectAccess::read_memory(size_t number, const Beam& beam)
{
    KnownTag& tag = d_run.tags[number];
    if (!tag.lacks_memory)
        return;
    const auto fetch = [&](Bank bank, unsigned num_words, Words& words) {
        if (words.size() != num_words)
            words = read_words(tag.identity, bank, num_words, beam).value_or(Words());
        return words.size() == num_words;
    };
    const bool has_tid = fetch(Bank::tid, d_run.settings.tid_words, tag.tid);
    const bool has_user = fetch(Bank::user, d_run.settings.user_words, tag.user);
    tag.lacks_memory = !(has_tid && has_user) && ++d_memory_attempts[number] < max_memory_attempts;
}

// These banks have no CRC, so the words count only if the tag then answers to all of them.
std::optional<Words> SelectAccess::read_words(const Identity& tag, Bank bank, unsigned num_words,
                                              const Beam& beam)
{
    const auto answered = [&](const std::vector<Mask>& tests) {
        std::vector<Probe> probes;
        for (const Mask& test : tests)
            probes.push_back({naming(tag), {}, test});
        Bits bits;
        for (const Prober::Answer& answer : d_prober.ask(probes, beam))
            bits.push_back(!answer.heard.get().replies.empty());
        bits.resize(tests.size());
        return bits;
    };
    const unsigned count = num_words * word_bits;
    // A tag matches neither value of a bit that it does not have.
    if (answered({{bank, count - 1, {0}}, {bank, count - 1, {1}}}) == Bits{0, 0})
        return std::nullopt;
    std::vector<Mask> tests;
    for (unsigned bit = 0; bit < count; ++bit)
        tests.push_back({bank, bit, {1}});
    const Bits bits = answered(tests), confirmations = answered(masks_of(bank, 0, bits));
    if (std::count(confirmations.begin(), confirmations.end(), 0))
        return std::nullopt;
    return words_of(bits, 0, num_words);
}

} // namespace gr::bscreader::gen2::inventory
