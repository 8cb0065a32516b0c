// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/commands/link.h"
#include "gen2/inventory/carrier.h"
#include <memory>

namespace gr::bscreader::gen2::inventory {

/// Reads what the next command waits for. Each stretch starts just after the command that ended at
/// `command_end`, and all times are on the carrier's clock.
class UrgentReader {
public:
    struct Prospect {
        bool is_empty;
        std::optional<double> stop; ///< of the reply that will probably be chosen
    };
    struct Choice {
        size_t num_tags = 0; ///< about how many answered
        std::optional<uint16_t> rn16;
        double stop = 0, chip_samples = 0; ///< of that reply
    };

    UrgentReader(const Link& link, double sample_rate_hz);
    ~UrgentReader();

    /// Looks at an RN16 slot while it still arrives.
    Prospect prepare(const Stretch& stretch, double command_end);
    /// Takes the same stretch, grown to the replies' end, and chooses one tag.
    Choice finish(const Stretch& stretch, double command_end);

    /// Where the reply to an ACK will end, by its PC word. Nothing if there is no reply.
    std::optional<double> epc_stop(const Stretch& stretch, double command_end);

private:
    struct Readers;

    const Link d_link;
    const double d_rate_hz;
    const std::unique_ptr<Readers> d_readers;
};

} // namespace gr::bscreader::gen2::inventory
