// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/commanded_air.h"
#include "blocks/fields.h"
#include "framed/format/modes.h"
#include "sim/air.h"
#include <algorithm>
#include <stdexcept>

namespace gr::bscreader {
namespace {

pmt::pmt_t to_pmt(uint64_t frame, const FrameTruth& truth)
{
    const pmt::pmt_t packets = pmt::make_vector(truth.packets.size(), pmt::PMT_NIL);
    for (size_t i = 0; i < truth.packets.size(); ++i)
        pmt::vector_set(packets, i,
                        Fields()
                            .add(BSCREADER_KEY("tag"), int64_t(truth.packets[i].tag))
                            .add(BSCREADER_KEY("sequence"), int64_t(truth.packets[i].sequence))
                            .add(BSCREADER_KEY("payload"), truth.packets[i].payload)
                            .dict());
    return Fields(BSCREADER_KEY("truth"))
        .add(BSCREADER_KEY("frame"), frame)
        .add(BSCREADER_KEY("forward"), truth.forward)
        .add(BSCREADER_KEY("backward"), truth.backward)
        .add(BSCREADER_KEY("leakage_noise"), truth.leakage_noise)
        .add(BSCREADER_KEY("noise"), truth.noise_per_bit)
        .add(BSCREADER_KEY("packets"), packets)
        .dict();
}

} // namespace

struct CommandedAir::State {
    Air air;
    TruthHandler on_truth;
    uint64_t undecided;
};

CommandedAir::CommandedAir(const FrameFormat& format, const AirSettings& settings, bool lockstep,
                           TruthHandler on_truth)
    : d_state(new State{Air(format, settings), std::move(on_truth), lockstep ? 0 : UINT64_MAX})
{
}

CommandedAir::~CommandedAir() = default;

void CommandedAir::obey(const pmt::pmt_t& design)
{
    const uint64_t version = count_field(design, BSCREADER_KEY("version"));
    const uint64_t next_frame = count_field(design, BSCREADER_KEY("next_frame"));
    const size_t tags = d_state->air.num_tags();
    const auto alpha = real_field(design, BSCREADER_KEY("alpha"), tags);
    const auto mode = real_field(design, BSCREADER_KEY("mode"), tags);
    const auto slot = real_field(design, BSCREADER_KEY("sounding_slot"), tags);
    for (size_t k = 0; k < tags; ++k)
        if (alpha[k] < 0 || alpha[k] > 1 || mode[k] < 0 || mode[k] >= modes.size() ||
            std::abs(slot[k]) > max_tags)
            throw std::invalid_argument("a tag's alpha, mode or sounding_slot is out of range");
    for (size_t k = 0; k < tags; ++k)
        d_state->air.command(k, {version, alpha[k], size_t(mode[k]), int(slot[k])});
    d_state->undecided = std::max(d_state->undecided, next_frame);
}

void CommandedAir::queue_payload(const pmt::pmt_t& pdu)
{
    if (!pmt::is_pdu(pdu) || !pmt::is_u8vector(pmt::cdr(pdu)))
        throw std::invalid_argument("a payload must be a PDU of bytes");
    const uint64_t tag = count_field(pmt::car(pdu), BSCREADER_KEY("tag"));
    if (tag >= d_state->air.num_tags())
        throw std::invalid_argument("there is no tag " + std::to_string(tag));
    d_state->air.tag(tag).queue_payload(pmt::u8vector_elements(pmt::cdr(pdu)));
}

void CommandedAir::pause(uint64_t count)
{
    d_state->air.pause(count);
}

size_t CommandedAir::process(const cf32* const* tx, cf32* const* rx, size_t count)
{
    State& state = *d_state;
    size_t done = 0;
    while (done < count) {
        if (const auto frame = state.air.waiting_frame()) {
            if (*frame >= state.undecided)
                break;

            state.on_truth(to_pmt(*frame, state.air.begin_frame()));
        }
        done += state.air.process(tx, rx, done, count - done);
    }
    return done;
}

} // namespace gr::bscreader
