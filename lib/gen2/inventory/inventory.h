// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/commands/link.h"
#include "gen2/inventory/identity.h"
#include "gen2/inventory/transceiver.h"
#include <atomic>
#include <memory>
#include <optional>
#include <vector>

namespace gr::bscreader::gen2 {

namespace inventory {
class Ledger;
}

enum class Access {
    automatic,   ///< whichever the round trip allows
    acknowledge, ///< the standard's rounds
    select,      ///< Select probes alone, at any round trip
};

enum class Beams {
    array,    ///< all antennas at once
    switched, ///< one antenna at a time, in both directions
    single,   ///< the first antenna
};

enum class Region {
    none, ///< the radio stays where it is tuned
    us,
    eu,
};

/// The value of the session's flag with which tags take part.
enum class Target { a, b, alternate };

/// Words for the one tag that has this EPC.
struct WriteOrder {
    Words epc;
    unsigned bank = 3; ///< 1 for EPC memory, 3 for user memory
    unsigned first_word = 0;
    Words words;
};

struct InventorySettings {
    Access access = Access::automatic;
    Beams beams = Beams::array;
    Region region = Region::none;
    double frequency_hz = 915e6; ///< where the radio is tuned at the start
    /// The norm of every beam, in units of full scale. One antenna may have to send all of it.
    double amplitude = 0.5;
    Link link;                       ///< for `acknowledge`
    std::optional<Link> select_link; ///< for `select`, if it is to differ
    unsigned session = 2;
    Target target = Target::alternate;
    /// How many words of these banks are read, once from each tag.
    unsigned tid_words = 0, user_words = 0;
    /// With an order, the run ends once it has been carried out or refused.
    std::optional<WriteOrder> write;
    uint64_t seed = 0; ///< of the beams that are tried and the order of the channels
};

/// One reply that identified a tag.
struct TagRead {
    Words epc;
    uint16_t pc;
    double time_s; ///< of the reply's start, since the run began
    double frequency_hz;
    /// Half the step between the tag's two states at each antenna, in units of full scale. It is 0
    /// at an antenna that was not listening. The sign is that of the preamble's first level.
    std::vector<cf64> gains;
    std::vector<cf64> beam; ///< of norm 1
    double snr;             ///< Eb/N0 after combining
    Words tid, user;        ///< empty until they have been read
};

enum class WriteOutcome {
    none,       ///< there was no order
    not_found,  ///< the tag has not answered, and nothing was written
    unverified, ///< the tag may hold some of the words, but did not show them all
    refused,    ///< the tag answered with an error code
    verified,   ///< all words were read back
};

struct InventoryCounters {
    Access access = Access::automatic; ///< the one in use, once it has been chosen
    bool fell_back = false;            ///< from `acknowledge` to `select`, for late ACKs
    double round_trip_s = 0;           ///< as measured, and raised after late packets
    double elapsed_s = 0;              ///< on the radio's clock
    uint64_t slots = 0;                ///< with `select`, each probe and poll is one
    uint64_t empty_slots = 0, collided_slots = 0;
    uint64_t reads = 0, tags = 0;
    uint64_t acks = 0, late_acks = 0;
    /// Our own share of the turnaround, from an RN16's last packet to the ACK's, on the host's
    /// clock.
    double turnaround_median_s = 0, turnaround_p99_s = 0;
    /// The time taken to choose a tag, while its RN16 still arrives.
    double preparation_median_s = 0, preparation_p99_s = 0;
    uint64_t overflows = 0, late_packets = 0;
    uint64_t beams_tried = 0, hops = 0;
    WriteOutcome write = WriteOutcome::none;
    unsigned write_error_code = 0; ///< the tag's, if it refused
};

/// Finds and reads EPC Gen2 tags. One thread calls run(), and any other may call the rest.
class Inventory {
public:
    /// `radio` must outlive it. Throws std::invalid_argument for settings that are out of range.
    Inventory(Transceiver& radio, InventorySettings settings);
    ~Inventory();

    /// Runs for so long on the radio's clock, which may be infinite, or until stop(). However it
    /// ends, the carrier is then off and every read is in the queue. It may be called once.
    void run(double seconds);
    /// Safe in a signal handler, and before run().
    void stop() { d_is_stopped = true; }

    /// Empties the queue of reads.
    std::vector<TagRead> take_reads();
    InventoryCounters counters() const;

private:
    Transceiver& d_radio;
    const InventorySettings d_settings;
    std::atomic<bool> d_is_stopped{false}, d_has_run{false};
    const std::unique_ptr<inventory::Ledger> d_ledger;
};

} // namespace gr::bscreader::gen2
