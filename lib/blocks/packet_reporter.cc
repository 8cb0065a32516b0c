// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/packet_reporter.h"
#include "framed/format/marker.h"

namespace gr::bscreader {
namespace {

double decibels(double ratio)
{
    return 10 * std::log10(std::max(ratio, 1e-30));
}

bool fits(const FramePlan& plan, const LinkSettings& link)
{
    return plan.streams.size() == link.num_slots &&
           (plan.cancelling_weights.empty() ||
            plan.cancelling_weights.size() == link.num_slots * link.num_antennas);
}

} // namespace

PacketReporter::PacketReporter(const FrameFormat& format, gr::block& block, logger_ptr logger)
    : d_link(format.link()), d_sounding_start(format.sounding_start()), d_block(block),
      d_logger(std::move(logger)), d_decoder(format)
{
    for (size_t k = 0; k < d_link.num_slots; ++k)
        d_default_plan.streams.push_back({k});
    d_outbox.reserve(256);
    block.message_port_register_out(BSCREADER_KEY("packets"));
    block.message_port_register_out(BSCREADER_KEY("status"));
    block.message_port_register_out(BSCREADER_KEY("symbols"));
}

const FrameTag* PacketReporter::follow(const tag_t& tag)
{
    const bool new_frame = tag.key == BSCREADER_KEY("frame");
    if (new_frame || tag.key == BSCREADER_KEY("gap"))
        finish_frame();
    if (!new_frame)
        return nullptr;
    d_frame = FrameTag::from_pmt(tag.value);
    d_decoder.begin_frame(d_frame->sounded);
    return &*d_frame;
}

void PacketReporter::collect(const FrameInput& input, size_t start, size_t count)
{
    if (!d_frame)
        return;
    d_decoder.collect(input, start, count);
    if (d_decoder.complete())
        finish_frame();
}

void PacketReporter::finish_frame()
{
    if (!d_frame)
        return;
    if (!d_frame->plan)
        d_frame->plan = d_default_plan;
    d_status.frame = d_frame->frame;
    d_status.design = d_frame->design;
    d_status.streams.assign(d_link.num_slots, {});
    d_frame_fields = Fields()
                         .add(BSCREADER_KEY("frame"), d_frame->frame)
                         .add(BSCREADER_KEY("design"), d_frame->design);
    if (fits(*d_frame->plan, d_link))
        d_decoder.decode(*d_frame->plan,
                         [this](size_t stream, const Reception& reception, bool tracked) {
                             post_reception(stream, reception, tracked);
                         });
    else
        d_logger->warn("refused a frame's plan: it must have {} streams of {} antennas",
                       d_link.num_slots, d_link.num_antennas);
    post(BSCREADER_KEY("status"), to_pmt(d_status));
    d_frame.reset();
}

void PacketReporter::post(const pmt::pmt_t& port, pmt::pmt_t message)
{
    if (d_outbox.size() == d_outbox.capacity())
        publish();
    d_outbox.emplace_back(port, std::move(message));
}

void PacketReporter::publish()
{
    for (const auto& [port, message] : d_outbox)
        d_block.message_port_pub(port, message);
    d_outbox.clear();
}

void PacketReporter::post_reception(size_t stream, const Reception& reception, bool tracked)
{
    const FramePlan::Stream& planned = d_frame->plan->streams[stream];
    FrameStatus::Stream& status = d_status.streams[stream];
    status = {planned.tag, reception.expected, reception.num_received, reception.sinr, tracked};
    // The packets' dictionaries share these entries.
    Fields common = d_frame_fields;
    common.add(BSCREADER_KEY("tag"), int64_t(*planned.tag))
        .add(BSCREADER_KEY("sinr_db"), decibels(reception.sinr))
        .add(BSCREADER_KEY("mode"), int64_t(planned.mode));
    for (size_t index = 0; index < reception.num_received; ++index) {
        const Reception::Received& received = reception.received(index);
        // From the air a tag learns only as much of the version as the marker holds.
        const uint64_t modulus = d_link.num_air_tags ? marker_design_modulus : 256;
        status.disobeyed |= received.packet.command != d_frame->design % modulus;
        post_packet(common, received, reception.gains[received.index]);
    }
    if (reception.found && !pmt::is_null(d_block.message_subscribers(BSCREADER_KEY("symbols")))) {
        Fields meta;
        meta.add(BSCREADER_KEY("tag"), int64_t(*planned.tag))
            .add(BSCREADER_KEY("frame"), d_frame->frame);
        const auto& symbols = reception.constellation;
        post(BSCREADER_KEY("symbols"),
             pmt::cons(meta.dict(), pmt::init_c32vector(symbols.size(), symbols)));
    }
}

void PacketReporter::post_packet(Fields meta, const Reception::Received& received, cf32 gain)
{
    const Packet& packet = received.packet;
    const double offset_s = (received.start_sample - d_sounding_start) / d_link.sample_rate_hz;
    meta.add(BSCREADER_KEY("time_s"), d_frame->time_s + offset_s)
        .add(BSCREADER_KEY("phase_rad"), double(std::arg(gain)))
        .add(BSCREADER_KEY("level_dbfs"), decibels(std::norm(gain)))
        .add(BSCREADER_KEY("command"), int64_t(packet.command))
        .add(BSCREADER_KEY("sequence"), int64_t(packet.sequence))
        .add(BSCREADER_KEY("continued"), packet.continued);
    post(BSCREADER_KEY("packets"),
         pmt::cons(meta.dict(), pmt::init_u8vector(packet.payload.size(), packet.payload)));
}

} // namespace gr::bscreader
