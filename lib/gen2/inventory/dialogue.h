// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/inventory/run.h"
#include "gen2/inventory/urgent_reader.h"
#include <utility>

namespace gr::bscreader::gen2::inventory {

/// Commands and replies at the standard's times. This is the urgent path:
///
///     tag      ──T1──[ RN16 ]────── T2 ─────▶              ──T1──[ PC | EPC, CRC ]─T2─▶
///     reader  Query]    ▲   ▲                [ head | RN16 ]          ▲                [next
///                 prepare   finish ──── lead ─────▶ ╯                 length
///
/// The ACK's head is queued before the RN16 has ended, and the command after the EPC before the
/// EPC has, so neither waits for a round trip.
class Dialogue {
public:
    struct SlotResult {
        size_t num_tags;
        std::optional<uint16_t> rn16; ///< of the tag that is now sending its EPC
    };
    struct EpcReply {
        ReplyReader::Result heard;
        Occasion occasion;
    };

    explicit Dialogue(Run& run);

    /// The longest lead at which an ACK is in time.
    int64_t longest_lead() const;
    /// The longest slot, with a usual EPC.
    int64_t slot_samples() const;

    /// Sends a Query, QueryRep or QueryAdjust, and acknowledges one of the tags that answer.
    SlotResult open_slot(const Bits& command);
    /// Sends a command whose reply, if any, is of no interest.
    void tell(const Bits& command, size_t reply_bits = 0);
    /// Sends an access command, and returns the reply if its CRC is good.
    std::optional<Bits> ask(const Bits& command, size_t reply_bits);
    /// The same for a Write.
    std::optional<Bits> ask_and_wait(const Bits& command);

    /// Keeps the beam until the flag that the last command turned would outlast a loss of power.
    void let_flags_set();

    /// The replies to ACKs, oldest first. One joins when the command after it has been queued.
    std::deque<EpcReply>& epcs() { return d_epcs; }
    /// Forgets a reply that an interruption has cut. True if there was one.
    bool drop_unheard_epc() { return std::exchange(d_unheard, std::nullopt).has_value(); }

private:
    /// After the end of the command that opens the slot, in samples.
    struct AckTimes {
        double prepare, last_bit; ///< when most of any RN16 is there, and all of it
        double head;              ///< the latest start that is in time for every tag
    };
    struct Unheard {
        double command_end;
        int64_t stop;
    };

    double after(double time, double seconds) const;
    double send(const Bits& command);
    Stretch hear(double command_end, double stop);
    /// Up to the next command, where no tag is counting T2.
    Stretch hear_at_leisure(double command_end);
    /// Feeds the radio for as long as the host may now be busy.
    void buy_time(double seconds);
    AckTimes ack_times() const;
    /// Returns the time of the ACK's last rising edge.
    double finish_ack(uint16_t rn16);
    bool expect_epc(double ack_end, const Pick& choice);
    std::optional<Bits> checked_bits(const ReplyReader::Result& result);

    Run& d_run;
    Carrier& d_carrier;
    const Link& d_link;
    const Modulator d_modulator;
    const AckTimes d_times;
    UrgentReader d_reader;
    Envelope d_tail;
    double d_last_command = 0; // its end
    double d_next_command = 0; // the earliest start
    std::optional<Unheard> d_unheard;
    std::deque<EpcReply> d_epcs;
};

/// The tag in a reply to an ACK, if that is whole and its CRC is good.
std::optional<Identity> identity_in(const Reply& reply);

} // namespace gr::bscreader::gen2::inventory
