// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/inventory/identity.h"

namespace gr::bscreader::gen2 {

/// |a^H b|^2 / (|a|^2 |b|^2): 1 for replies from one direction, and about 1 / N for two tags.
double likeness(const std::vector<cf64>& a, const std::vector<cf64>& b);

struct FoundTag {
    Identity identity;
    std::vector<cf64> gains; ///< of its last reply that was read, if any was
};

/// Reads the EPCs of a few tags at once, which share the first bits of their EPC banks.
///
/// Each probe tests one bit, and the directions of the replies tell which tags have it. A bit that
/// stays in doubt is tested again for its other value. An EPC counts if it fits the stored CRC, and
/// a tag then answers a probe for the whole of it.
class ProbeGroup {
public:
    /// `gains` has one entry for each tag. An empty entry stands for a lone tag that is too weak to
    /// have a direction. The words of `guess`, an EPC bank, are tried before single bits are.
    ProbeGroup(Bits prefix, const std::vector<std::vector<cf64>>& gains, Bits guess);

    const Bits& prefix() const { return d_prefix; }
    /// The next tests, which do not depend on each other. None if the group is done.
    const std::vector<Mask>& next_tests();
    /// Takes one outcome for each of those tests, and returns the tags that they confirm.
    std::vector<FoundTag> hear(const std::vector<ProbeOutcome>& outcomes);

private:
    enum class Stage { guessing, reading, confirming, done };
    enum class Answered { no, yes, perhaps };
    struct Member {
        std::vector<cf64> gains;
        Bits bits; ///< of its EPC bank, where `unknown_bit` marks those that are still to be read

        size_t wanted_bits() const;
        std::optional<Identity> identity() const;
    };

    void plan_guesses();
    void plan_bits();
    void plan_confirmations();
    std::vector<Answered> who_answered(const ProbeOutcome& outcome);
    void learn(const Mask& test, const ProbeOutcome& outcome);

    Bits d_prefix, d_guess;
    std::vector<Member> d_members;
    std::vector<uint8_t> d_tries; // for each bit
    std::vector<Mask> d_tests;
    Stage d_stage = Stage::guessing;
};

} // namespace gr::bscreader::gen2
