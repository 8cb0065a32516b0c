// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/tags/backscatter.h"
#include "gen2/tags/command_receiver.h"
#include "gen2/tags/flags.h"
#include "gen2/tags/memory.h"
#include "gen2/tags/truth.h"
#include "sim/random.h"
#include <optional>

namespace gr::bscreader::gen2::tags {

/// One chip: the state machine of the standard's annex B, without Lock, Kill and the optional
/// commands. It knows only its supply and the edges of its own envelope.
class Tag {
public:
    /// `settings` must outlive it.
    Tag(size_t index, const Gen2TagSettings& settings, uint64_t seed);

    void power_up(double time_s);
    void power_down(double time_s);
    bool powered() const { return d_state != off; }
    /// Tells it, every few tens of microseconds, whether it has the power to write.
    void supply(bool can_write, double time_s)
    {
        if (d_writing)
            go_on_writing(can_write, time_s);
    }

    /// An edge of its envelope. True if that completes a command that it will answer.
    bool edge(bool rising, double time_s);

    /// The latest reply that it planned.
    const SentReply& reply() const { return d_reply; }
    Backscatter& backscatter() { return d_backscatter; }
    /// When the latest Write began.
    double write_start_s() const { return d_write.start_s; }

    const Memory& memory() const { return d_memory; }
    const std::vector<Words>& epcs() const { return d_epcs; }
    TagCounts counts;

private:
    // Nothing is locked by a password, so the open and the secured state behave alike.
    enum State { off, ready, arbitrate, replying, acknowledged, open };
    enum Error { memory_overrun = 0x03, memory_locked = 0x04, insufficient_power = 0x0B };

    void obey(const HeardCommand& command);
    void time_out(const HeardCommand& command);
    void on_select(const HeardCommand& command);
    void on_query(const HeardCommand& command);
    void on_next_slot(const HeardCommand& command);
    void on_ack(const HeardCommand& command);
    void on_req_rn(const HeardCommand& command);
    void on_read(const HeardCommand& command);
    void on_write(const HeardCommand& command);
    void go_on_writing(bool can_write, double time_s);
    void store(uint16_t value);

    void leave_round_as_read(double time_s);
    void draw_slot();
    void send_rn16();
    void send_error(Error code, bool delayed);
    /// A delayed reply, which is the one to a Write, always has the pilot.
    void send(SentReply::Kind kind, const BitString& bits, bool delayed = false);
    uint16_t random_word();

    const Gen2TagSettings& d_settings;
    State d_state = off;
    CommandReceiver d_receiver;
    Backscatter d_backscatter;
    SentReply d_reply;
    bool d_answers = false, d_writing = false;
    double d_reply_at_s = 0; // when an answer to the present command starts

    // The round, as its Query set it up.
    unsigned d_session = 0, d_q = 0, d_slot = 0;
    Backscatter::Format d_format{};
    double d_period_s = 0, d_t1_s = 0;
    bool d_truncates = false;

    uint16_t d_rn16 = 0, d_handle = 0;
    std::optional<uint16_t> d_cover;       // from a Req_RN, for the command just after it
    std::optional<size_t> d_truncation_at; // the EPC's bits that the latest Select's mask covered
    struct {
        unsigned bank, word;
        uint16_t value;
        double start_s = -1;
        bool erased;
    } d_write{};

    Flags d_flags;
    Memory d_memory;
    std::vector<Words> d_epcs;
    Random d_random;
};

} // namespace gr::bscreader::gen2::tags
