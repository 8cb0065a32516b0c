// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/slot/slot_model.h"

namespace gr::bscreader::gen2 {

enum class Verdict { sure, unsure, cut_off, overlapped, no_reply };

/// What a slot as a whole says of a source in it.
struct Circumstances {
    bool is_loud;     ///< the slot holds far more switching than the time before it
    bool is_crowded;  ///< by other tags, read or not
    bool is_too_near; ///< the tag rivals the carrier, as a garbled command would
};

/// Whether the switching began before the preamble, which is then only data that looks like one.
bool follows_switching(const Source& source);

/// Whether a source is a reply whose every bit is right. A good CRC settles that. Otherwise the
/// reply must follow a quiet stretch, match the preamble in every level, be whole, and be far
/// likelier than all other codewords.
Verdict judge(const Source& source, const Expectation& expected, const Circumstances& slot);

/// Whether noise could turn a level over in this tag and in one or two others at once, because
/// their gains nearly cancel.
bool could_trade_bits(const std::vector<Source>& sources, const SlotModel& model, size_t source);

/// Whether the source is only a faint part of something that the model does not explain.
bool is_under_residual(const Source& source, const SlotModel& model, size_t index);

} // namespace gr::bscreader::gen2
