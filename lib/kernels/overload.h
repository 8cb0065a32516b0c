// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::bscreader {

// A USRP's converter clips before its digital mixer turns the carrier to zero frequency. A carrier
// far over full scale then arrives with I and Q well under 1, and only its magnitude tells. This is
// just above -3 dBFS, so that a beam held to that level passes.
constexpr float overload_magnitude = 0.72f;

} // namespace gr::bscreader
