// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/slot/slot_reader.h"
#include "gen2/stream/channels.h"
#include "gen2/stream/format_guesses.h"
#include <variant>

namespace gr::bscreader::gen2 {

using Event = std::variant<Command, Reply, Miss>;

/// Decides where to look for replies in the spans of steady carrier between the gaps: first where
/// a command makes one due, then wherever something starts to switch.
class SpanReader {
public:
    SpanReader(const Channels& channels, double sample_rate_hz, int miller, double link_hz);

    /// The caller appends to these.
    std::deque<Gap>& gaps() { return d_gaps; }

    /// Reads what can be read, given that all gaps before `horizon` are known.
    void advance(int64_t horizon, bool is_last, std::vector<Event>& events);

    /// The earliest sample that is still needed.
    int64_t oldest_needed() const { return std::max(d_explained, d_scanned - 2 * d_scan_samples); }
    const FormatGuesses& guesses() const { return d_guesses; }

private:
    enum class Outcome { read, nothing, must_wait, span_changed };

    bool is_closed() const { return d_is_last || !d_gaps.empty(); }
    int64_t span_end() const;
    Outcome read_due();
    Outcome read_next_onset();
    Outcome scan();
    /// Reads a slot in a window from `start` that grows with the replies. The expectation's times
    /// count from the stream's start.
    Outcome read_slot(int64_t start, Expectation expected, size_t expected_bits);
    void take(Slot slot, int64_t start);
    void insert(Jump jump, int64_t start);
    void report_misses(double before);
    void begin_span();

    const Channels& d_channels;
    const double d_rate_hz;
    const Index d_scan_samples;
    FormatGuesses d_guesses;
    SlotReader d_slots;
    std::deque<Gap> d_gaps;
    std::vector<Event>* d_events = nullptr;
    int64_t d_horizon = 0;
    // What a waiting attempt needs: of its span, and of the command that overlaps its reply.
    int64_t d_wanted = 0, d_wanted_past_gap = 0;
    int64_t d_awaited = 0; // nothing can be done before an open span reaches this
    bool d_is_last = false;

    std::optional<Command> d_command; // that began the span, until it has been answered
    bool d_follows_command = false, d_is_due = true, d_may_open = true;
    // Replies are known up to the first, and onsets up to the second.
    int64_t d_explained = 0, d_scanned = 0;
    std::vector<Onset> d_onsets;
    std::vector<Miss> d_misses; // that a later attempt may still turn into replies
    double d_failures = 0;      // of late
    size_t d_epc_bits = 128;
};

} // namespace gr::bscreader::gen2
