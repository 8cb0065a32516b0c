// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/packet_reporter.h"

namespace gr::bscreader {
namespace {

double decibels(double ratio)
{
    return 10 * std::log10(std::max(ratio, 1e-30));
}

void read_plan(const FrameTag& frame, const LinkSettings& link, FramePlan& plan)
{
    const size_t streams = link.num_slots;
    plan.sounded = frame.sounded;
    plan.streams.assign(streams, {});
    plan.cancelling_weights.clear();
    if (pmt::is_null(frame.plan)) {
        for (size_t k = 0; k < streams; ++k)
            plan.streams[k].tag = k;
        return;
    }
    const auto tags = real_field(frame.plan, BSCREADER_KEY("stream_tags"), streams);
    const auto numbers = real_field(frame.plan, BSCREADER_KEY("stream_modes"), streams);
    const auto sinr = real_field(frame.plan, BSCREADER_KEY("stream_sinr"), streams);
    for (size_t k = 0; k < streams; ++k)
        if (tags[k] >= 0 && tags[k] < max_tags && numbers[k] >= 0 && numbers[k] < modes.size())
            plan.streams[k] = {int(tags[k]), size_t(numbers[k]), sinr[k]};
    if (pmt::dict_has_key(frame.plan, BSCREADER_KEY("cancelling_weights")))
        ComplexField(frame.plan, BSCREADER_KEY("cancelling_weights"), streams * link.num_antennas)
            .copy_to(plan.cancelling_weights);
}

} // namespace

PacketReporter::PacketReporter(const FrameFormat& format, gr::block& block, logger_ptr logger)
    : d_link(format.link()), d_sounding_start(format.sounding_start()), d_block(block),
      d_logger(std::move(logger)), d_decoder(format)
{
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
    try {
        read_plan(*d_frame, d_link, d_plan);
    } catch (const std::invalid_argument& error) {
        d_logger->warn("refused a frame's plan: {}", error.what());
    }
    for (auto* values : {&d_tags, &d_expected, &d_decoded, &d_sinr, &d_tracked, &d_disobeyed})
        values->assign(d_link.num_slots, values == &d_tags ? -1 : 0);
    d_frame_fields = Fields()
                         .add(BSCREADER_KEY("frame"), d_frame->frame)
                         .add(BSCREADER_KEY("design"), d_frame->design);
    d_decoder.decode(d_plan, [this](size_t stream, const Reception& reception, bool tracked) {
        report(stream, reception, tracked);
    });
    const pmt::pmt_t status = Fields(d_frame_fields)
                                  .add(BSCREADER_KEY("kind"), BSCREADER_KEY("status"))
                                  .add(BSCREADER_KEY("tags"), d_tags)
                                  .add(BSCREADER_KEY("expected"), d_expected)
                                  .add(BSCREADER_KEY("decoded"), d_decoded)
                                  .add(BSCREADER_KEY("sinr"), d_sinr)
                                  .add(BSCREADER_KEY("tracked"), d_tracked)
                                  .add(BSCREADER_KEY("disobeyed"), d_disobeyed)
                                  .dict();
    post(BSCREADER_KEY("status"), status);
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

void PacketReporter::report(size_t stream, const Reception& reception, bool tracked)
{
    const FramePlan::Stream& planned = d_plan.streams[stream];
    d_tags[stream] = planned.tag;
    d_expected[stream] = reception.expected;
    d_decoded[stream] = reception.num_heard;
    d_sinr[stream] = reception.sinr;
    d_tracked[stream] = tracked;
    // The packets' dictionaries share these entries.
    Fields common = d_frame_fields;
    common.add(BSCREADER_KEY("tag"), int64_t(planned.tag))
        .add(BSCREADER_KEY("sinr_db"), decibels(reception.sinr))
        .add(BSCREADER_KEY("mode"), int64_t(planned.mode));
    for (size_t index = 0; index < reception.num_heard; ++index) {
        const Reception::Heard& heard = reception.heard(index);
        if (heard.packet.command != uint8_t(d_frame->design))
            d_disobeyed[stream] = 1;
        keep_packet(common, heard, reception.gains[heard.index]);
    }
    if (reception.found && !pmt::is_null(d_block.message_subscribers(BSCREADER_KEY("symbols")))) {
        Fields meta;
        meta.add(BSCREADER_KEY("tag"), int64_t(planned.tag))
            .add(BSCREADER_KEY("frame"), d_frame->frame);
        const auto& symbols = reception.constellation;
        post(BSCREADER_KEY("symbols"),
             pmt::cons(meta.dict(), pmt::init_c32vector(symbols.size(), symbols)));
    }
}

void PacketReporter::keep_packet(Fields meta, const Reception::Heard& heard, cf32 gain)
{
    const Packet& packet = heard.packet;
    const double offset_s = (heard.start_sample - d_sounding_start) / d_link.sample_rate_hz;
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
