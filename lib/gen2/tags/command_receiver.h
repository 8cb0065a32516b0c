// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/tags/bit_string.h"

namespace gr::bscreader::gen2::tags {

/// A whole command with a good CRC. Only the fields of its kind have a meaning.
struct HeardCommand {
    enum Kind { select, query, query_rep, query_adjust, ack, nak, req_rn, read, write };
    Kind kind;
    double begin_s, end_s; ///< its first falling and its last rising edge
    double rtcal_s, trcal_s;
    unsigned target, action, bank, pointer, length, truncate;
    BitString mask;
    unsigned dr, m, trext, sel, session, q, up_dn;
    unsigned rn, data;
};

/// Turns the edges of a tag's envelope into commands. It knows a command's end by its length.
class CommandReceiver {
public:
    void fall(double time_s) { d_fall_s = time_s; }
    /// The command that this edge completes, until the next call, or null.
    const HeardCommand* rise(double time_s);
    void reset() { d_stage = idle, d_fall_s = -1; }

private:
    enum Stage { idle, data_0, rtcal, first_symbol, data };
    enum Parse { unfinished, valid, invalid };

    bool take_symbol(double length_s);
    Parse parse();

    Stage d_stage = idle;
    double d_fall_s = -1, d_rise_s = 0, d_tari_s = 0;
    BitString d_bits;
    size_t d_needed_bits = 0; // before parsing can get any further
    HeardCommand d_command{};
};

} // namespace gr::bscreader::gen2::tags
