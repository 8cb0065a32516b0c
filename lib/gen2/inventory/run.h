// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/inventory/antennas.h"
#include "gen2/inventory/beam_planner.h"
#include "gen2/inventory/ledger.h"
#include "gen2/inventory/reply_reader.h"

namespace gr::bscreader::gen2::inventory {

struct KnownTag {
    Identity identity;
    Words tid, user;
    bool lacks_memory; ///< some that the settings ask for is still to be read
};

/// The circumstances of a reply, noted when it was asked for.
struct Occasion {
    double frequency_hz;
    Beam beam;
    std::vector<size_t> listening;
};

/// What both kinds of access work with during one run.
class Run {
public:
    /// All that it is given must outlive it.
    Run(Transceiver& radio, const InventorySettings& settings, Ledger& ledger,
        const std::atomic<bool>& is_stopped, double seconds);

    bool is_over() const;
    /// Queues a command, and returns the time of its last rising edge.
    double send(const Modulator& modulator, const Bits& command, int64_t earliest);

    Occasion occasion() const;
    /// A tag's place in `tags`, where it is entered if it is new.
    size_t number_of_tag(const Identity& identity);
    /// Puts a read in the queue, and credits the planner's beam with it.
    void log_read(size_t tag, const Reply& reply, const Occasion& occasion);
    /// Whether the radio has reported late packets since the last call.
    bool has_new_late_packets();
    /// Gives the host more time, as far as that lead.
    void lengthen_lead(int64_t longest);
    void publish_counters();

    Transceiver& radio;
    const InventorySettings& settings;
    Ledger& ledger;
    Carrier carrier;
    Antennas antennas;
    ReplyReader replies;
    std::optional<BeamPlanner> planner;
    std::vector<KnownTag> tags;
    InventoryCounters counters;

private:
    const std::atomic<bool>& d_is_stopped;
    const double d_seconds;
    const uint64_t d_earlier_late_packets;
    std::map<Words, size_t> d_numbers;
    Envelope d_envelope;
};

/// The most words that one Read asks for, which bounds the samples that must be kept.
constexpr unsigned max_read_words = 32;

} // namespace gr::bscreader::gen2::inventory
