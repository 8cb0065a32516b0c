// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/inventory/probe_group.h"
#include <algorithm>

namespace gr::bscreader::gen2 {
namespace {

constexpr uint8_t unknown_bit = 2;
constexpr size_t max_bank_bits = epc_bit + 31 * word_bits, length_field_bits = 5;
constexpr uint8_t max_tries = 4;
// A reply is a member's if it is this alike, and within this factor of its power.
constexpr double min_likeness = 0.7, max_power_ratio = 4;

double power_of(const std::vector<cf64>& gains)
{
    double power = 0;
    for (const cf64 gain : gains)
        power += std::norm(gain);
    return power;
}

bool is_known(const Bits& bits, size_t first, size_t count)
{
    return std::count(bits.begin() + first, bits.begin() + first + count, unknown_bit) == 0;
}

} // namespace

double likeness(const std::vector<cf64>& a, const std::vector<cf64>& b)
{
    cf64 product = 0;
    for (size_t n = 0; n < std::min(a.size(), b.size()); ++n)
        product += std::conj(a[n]) * b[n];
    return std::norm(product) / std::max(power_of(a) * power_of(b), 1e-300);
}

size_t ProbeGroup::Member::wanted_bits() const
{
    if (!is_known(bits, pc_bit, length_field_bits))
        return epc_bit;
    return epc_bit + word_bits * number_of(bits, pc_bit, length_field_bits);
}

std::optional<Identity> ProbeGroup::Member::identity() const
{
    const size_t count = wanted_bits();
    if (!is_known(bits, 0, count))
        return std::nullopt;
    Identity identity{words_of(bits, pc_bit, 1)[0],
                      words_of(bits, epc_bit, (count - epc_bit) / word_bits)};
    if (identity.bank_bits() != Bits(bits.begin(), bits.begin() + count))
        return std::nullopt;
    return identity;
}

ProbeGroup::ProbeGroup(Bits prefix, const std::vector<std::vector<cf64>>& gains, Bits guess)
    : d_prefix(std::move(prefix)), d_guess(std::move(guess)), d_tries(max_bank_bits)
{
    Bits bits = d_prefix;
    bits.resize(max_bank_bits, unknown_bit);
    for (const auto& tag_gains : gains)
        d_members.push_back({tag_gains, bits});
}

const std::vector<Mask>& ProbeGroup::next_tests()
{
    d_tests.clear();
    if (d_stage == Stage::guessing)
        plan_guesses();
    if (d_stage == Stage::reading)
        plan_bits();
    if (d_stage == Stage::confirming)
        plan_confirmations();
    return d_tests;
}

// The tags of one roll or one product differ only in their last words.
void ProbeGroup::plan_guesses()
{
    for (size_t first = pc_bit; first + word_bits <= d_guess.size(); first += word_bits)
        d_tests.push_back({Bank::epc, unsigned(first),
                           Bits(d_guess.begin() + first, d_guess.begin() + first + word_bits)});
    if (d_tests.empty())
        d_stage = Stage::reading;
}

void ProbeGroup::plan_bits()
{
    for (size_t i = 0; i < max_bank_bits; ++i) {
        const auto wants = [&](const Member& member) {
            return member.bits[i] == unknown_bit && i < member.wanted_bits();
        };
        if (d_tries[i] < max_tries && std::any_of(d_members.begin(), d_members.end(), wants))
            d_tests.push_back({Bank::epc, unsigned(i), {uint8_t(++d_tries[i] % 2)}});
    }
    if (d_tests.empty())
        d_stage = Stage::confirming;
}

void ProbeGroup::plan_confirmations()
{
    for (const Member& member : d_members)
        if (const auto identity = member.identity())
            for (Mask& mask : masks_of(Bank::epc, 0, identity->bank_bits()))
                d_tests.push_back(std::move(mask));
    if (d_tests.empty())
        d_stage = Stage::done;
}

std::vector<ProbeGroup::Answered> ProbeGroup::who_answered(const ProbeOutcome& outcome)
{
    if (d_members.size() == 1 && d_members[0].gains.empty())
        return {outcome.is_empty() ? Answered::no : Answered::yes};
    std::vector<Answered> answers(d_members.size(), Answered::no);
    bool is_in_doubt = outcome.has_unresolved;
    for (const auto& gains : outcome.gains) {
        const auto nearest = std::max_element(
            d_members.begin(), d_members.end(), [&](const Member& a, const Member& b) {
                return likeness(a.gains, gains) < likeness(b.gains, gains);
            });
        const double ratio = power_of(gains) / power_of(nearest->gains);
        if (likeness(nearest->gains, gains) > min_likeness && ratio < max_power_ratio &&
            ratio > 1 / max_power_ratio) {
            answers[nearest - d_members.begin()] = Answered::yes;
            nearest->gains = gains; // follows a tag that moves
        } else {
            is_in_doubt = true;
        }
    }
    if (is_in_doubt)
        std::replace(answers.begin(), answers.end(), Answered::no, Answered::perhaps);
    return answers;
}

void ProbeGroup::learn(const Mask& test, const ProbeOutcome& outcome)
{
    const std::vector<Answered> answers = who_answered(outcome);
    for (size_t k = 0; k < d_members.size(); ++k) {
        const auto bit = d_members[k].bits.begin() + test.pointer;
        if (answers[k] == Answered::yes)
            std::copy(test.bits.begin(), test.bits.end(), bit);
        else if (answers[k] == Answered::no && test.bits.size() == 1 && *bit == unknown_bit)
            *bit = !test.bits[0];
    }
}

std::vector<FoundTag> ProbeGroup::hear(const std::vector<ProbeOutcome>& outcomes)
{
    std::vector<FoundTag> found;
    if (d_stage != Stage::confirming) {
        for (size_t i = 0; i < d_tests.size(); ++i)
            learn(d_tests[i], outcomes.at(i));
        d_stage = Stage::reading;
        return found;
    }
    size_t next = 0;
    for (const Member& member : d_members) {
        const auto identity = member.identity();
        if (!identity)
            continue;
        bool is_confirmed = true;
        for (size_t left = masks_of(Bank::epc, 0, identity->bank_bits()).size(); left; --left)
            is_confirmed &= !outcomes.at(next++).is_empty();
        if (is_confirmed)
            found.push_back({*identity, member.gains});
    }
    d_stage = Stage::done;
    return found;
}

} // namespace gr::bscreader::gen2
