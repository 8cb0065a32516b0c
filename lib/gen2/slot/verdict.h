// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/slot/tag_finder.h"

namespace gr::bscreader::gen2 {

enum class Verdict { sure, unsure, cut_off, overlapped, no_reply };

/// What a slot as a whole says of a source in it.
struct Circumstances {
    bool is_loud;     ///< the slot holds far more switching than the time before it
    bool is_crowded;  ///< by other tags, read or not
    bool is_too_near; ///< the tag rivals the carrier, as a garbled command would
};

/// Whether a source is a reply whose every bit is right. A good CRC settles that. Otherwise the
/// reply must follow a quiet stretch, match the preamble in every level, be whole, and be far
/// likelier than all other codewords.
Verdict judge(const Source& source, const Expectation& expected, const Circumstances& slot);

/// Whether noise could swap bits between two tags whose gains are nearly equal or opposite.
bool could_trade_bits(const Source& first, const Signal& first_gains, const Source& second,
                      const Signal& second_gains);

} // namespace gr::bscreader::gen2
