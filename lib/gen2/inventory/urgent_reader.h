// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/commands/link.h"
#include "gen2/inventory/carrier.h"
#include "gen2/slot/rn16_pick.h"
#include <memory>

namespace gr::bscreader::gen2 {
class Rn16Picker;
}

namespace gr::bscreader::gen2::inventory {

/// Reads what the next command waits for. Each stretch starts just after the command that ended at
/// `command_end`, and all times are on the carrier's clock.
class UrgentReader {
public:
    UrgentReader(const Link& link, double sample_rate_hz);
    ~UrgentReader();

    /// Looks at an RN16 slot while it still arrives, and chooses one tag.
    Prospect prepare(const Stretch& stretch, double command_end);
    /// Takes the same stretch, grown to that tag's last bit.
    std::optional<Pick> finish(const Stretch& stretch);

    /// Where the reply to an ACK will end, by its PC word. Nothing if there is no reply.
    std::optional<double> epc_stop(const Stretch& stretch, double command_end);

private:
    const Link d_link;
    const double d_rate_hz;
    const std::unique_ptr<Rn16Picker> d_picker;
};

} // namespace gr::bscreader::gen2::inventory
