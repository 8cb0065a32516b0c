// SPDX-License-Identifier: GPL-3.0-or-later
#include "framed/decoding/line_decoder.h"
#include "kernels/waveform.h"

namespace gr::bscreader {

LineDecoder::LineDecoder(const FrameFormat& format)
    : d_format(format), d_decoder({format.link().miller, true, format.samples_per_period() / 2,
                                   format.link().clock_tolerance_ppm * 1e-6},
                                  format.packet_bits())
{
    d_reception.reserve(format.link().packets_per_frame, format.packet_bits() + 1);
    d_other.payload.reserve(max_packet_bytes);
}

Reception& LineDecoder::decode(const std::vector<cf32>& samples, size_t tag,
                               std::vector<cf32>* waveform)
{
    const size_t packets = d_format.link().packets_per_frame;
    const double period = d_format.samples_per_period();
    const double slack = d_format.packet_slack_periods() * period;
    d_reception.reset(packets);
    for (size_t index = 0; index < packets; ++index) {
        const double expected = d_format.packet_start_periods(index) * period;
        const Reply& reply = d_decoder.decode(samples.data(), samples.size(), expected - slack,
                                              expected + slack, d_format.packet_bits());
        if (!reply.found)
            continue;
        // All tags share one preamble, so a strong neighbour can decode in a weak tag's stream.
        if (!d_reception.offer(reply.bits, tag, index, reply.start_sample, reply.gain) &&
            unpack_packet(reply.bits, d_other))
            continue;
        d_reception.found = true;
        d_reception.sinr += reply.sinr / packets;
        if (auto& constellation = d_reception.constellation; constellation.empty()) {
            constellation = reply.symbols;
            const cf32 inverse = 1.0f / reply.gain;
            for (cf32& symbol : constellation)
                symbol *= inverse;
        }
        if (waveform)
            remodulate(reply, *waveform);
    }
    return d_reception;
}

void LineDecoder::remodulate(const Reply& reply, std::vector<cf32>& waveform) const
{
    const Track& track = d_decoder.track();
    for (size_t chip = 0; chip < track.num_chips; ++chip)
        add_level(waveform, reply.start_sample + chip * reply.samples_per_chip,
                  reply.start_sample + (chip + 1) * reply.samples_per_chip,
                  cf32(track.chips[chip]));
}

} // namespace gr::bscreader
