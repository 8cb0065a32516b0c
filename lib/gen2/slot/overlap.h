// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/signal.h"

namespace gr::bscreader::gen2 {

/// Takes a command out of a channel, from sample `steady` on, and leaves what it spared of a tag.
///
/// Model: signal + leakage = envelope(t) (carrier + tag(t)), with a real envelope. Where that is
/// not at its top, the part in phase with the carrier is lost. The part in quadrature is kept,
/// weighted by the envelope as a matched filter would. The result has no trend.
void erase_command(Eigen::Ref<Signal> signal, cf32 leakage, Index steady, Index trend_samples);

} // namespace gr::bscreader::gen2
