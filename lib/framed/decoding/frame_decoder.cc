// SPDX-License-Identifier: GPL-3.0-or-later
#include "framed/decoding/frame_decoder.h"
#include "kernels/combine.h"
#include "kernels/waveform.h"
#include <algorithm>

namespace gr::bscreader {
namespace {

// A tag whose SINR is under this share of the prediction has moved, so tracking is worth its time.
constexpr double stale_share = 0.5;
// No mode gains from more than this, and no mode with two states from more than the second.
constexpr double ample_sinr = 400, ample_iq_sinr = 40;
// Tracking must win clearly, or noise in the two readings would flatter the measured SINR.
constexpr double tracking_advantage = 1.25;
constexpr double interference_fit_symbols = 300;
// Under this SINR, what cancelling others takes from a tag is lost in its noise.
constexpr double sinr_worth_restoring = 10;

// Zeros, for the taps that a symbol filter has beyond its symbol.
constexpr size_t filter_padding = FilterBank::group + 1;

// A real part holds half of circular noise, so its SINR is halved: a mode then needs the same SINR
// under either kind of combining. The phase that the real part has lost comes from the plan.
Reception& as_complex(Reception& reception, const FramePlan::Stream& planned)
{
    if (planned.iq) {
        reception.sinr /= 2;
        for (cf32& gain : reception.gains)
            gain *= std::polar(1.0f, float(planned.phase_rad));
    }
    return reception;
}

} // namespace

FrameDecoder::FrameDecoder(const FrameFormat& format)
    : d_format(format), d_end(format.sounding_start() + samples_needed(format)),
      d_streams(format.link().num_slots, std::vector<cf32>(d_end + filter_padding)),
      d_antennas(format.link().num_antennas, std::vector<cf32>(d_end + filter_padding)),
      d_waveform(d_end), d_line(format), d_tracking(format.link().num_antennas),
      d_as_designed(format), d_as_tracked(format),
      d_interference(interference_fit_symbols * format.samples_per_bit())
{
}

size_t FrameDecoder::samples_needed(const FrameFormat& format)
{
    return format.sample_at(format.frame_periods() - 1) - format.sounding_start();
}

void FrameDecoder::begin_frame(bool sounded)
{
    d_borrowed_samples = 0;
    d_sounded = sounded;
    d_now = d_format.sounding_start();
    d_first =
        d_format.sample_at(d_format.burst_start_periods(sounded) - d_format.gap_periods() + 1);
}

void FrameDecoder::collect(const FrameInput& input, size_t start, size_t count)
{
    const size_t before = d_now, from = std::max(before, d_first);
    d_now = std::min(d_end, before + count);
    d_has_antennas = input.antennas;
    if (from >= d_now)
        return;
    start += from - before;
    count = d_now - from;

    for (size_t n = 0; d_has_antennas && n < d_antennas.size(); ++n) {
        d_borrowed[n] = input.antennas[n] + start;
        if (complete())
            d_borrowed_samples = count;
        else
            std::copy_n(d_borrowed[n], count, &d_antennas[n][from]);
    }
    cf32* streams[max_combine_channels];
    for (size_t k = 0; k < d_streams.size(); ++k) {
        streams[k] = &d_streams[k][from];
        if (input.streams)
            std::copy_n(input.streams[k] + start, count, streams[k]);
    }
    if (!input.streams)
        combine(input.weights, d_antennas.size(), d_streams.size(), d_borrowed, streams, count);
}

Streams& FrameDecoder::antennas()
{
    for (size_t n = 0; d_borrowed_samples && n < d_antennas.size(); ++n)
        std::copy_n(d_borrowed[n], d_borrowed_samples, &d_antennas[n][d_end - d_borrowed_samples]);
    d_borrowed_samples = 0;
    return d_antennas;
}

void FrameDecoder::combine_again(const FramePlan& plan, size_t stream)
{
    const size_t count = d_antennas.size();
    const cf32* in[max_combine_channels];
    for (size_t n = 0; n < count; ++n) {
        in[n] = antennas()[n].data() + d_first;
        d_weights[n] = cf32(plan.cancelling_weights[stream * count + n]);
    }
    cf32* out = d_streams[stream].data() + d_first;
    combine(d_weights, count, 1, in, &out, d_end - d_first);
    if (plan.streams[stream].iq)
        keep_real_parts(out, d_end - d_first);
}

void FrameDecoder::restore(const FramePlan& plan, size_t stream)
{
    const FramePlan::Stream& planned = plan.streams[stream];
    std::fill(d_waveform.begin(), d_waveform.end(), cf32{});
    if (planned.mode == line_mode) {
        d_line.decode(d_streams[stream], *planned.tag, &d_waveform);
    } else {
        d_combined.assign(d_streams[stream]);
        d_as_designed.decode(d_combined, *planned.tag, {d_format, modes[planned.mode], d_sounded},
                             d_format.burst_start_periods(d_sounded) *
                                 d_format.samples_per_period());
        d_as_designed.remodulate(d_waveform);
    }
    d_interference.restore(d_waveform, antennas());
    combine_again(plan, stream);
}

void FrameDecoder::decode_burst(const FramePlan& plan, size_t stream, bool cancel,
                                const OnReception& on_reception)
{
    const FramePlan::Stream& planned = plan.streams[stream];
    const BurstFormat burst(d_format, modes[planned.mode], d_sounded);
    const double start = d_format.burst_start_periods(d_sounded) * d_format.samples_per_period();
    d_combined.assign(d_streams[stream]);
    const Reception* best =
        &as_complex(d_as_designed.decode(d_combined, *planned.tag, burst, start), planned);

    bool tracked = false;
    if (d_has_antennas && (best->num_received < best->expected ||
                           best->sinr < std::min(stale_share * planned.sinr_predicted,
                                                 planned.iq ? ample_iq_sinr : ample_sinr))) {
        d_tracking.assign(antennas(), plan.unused_antennas, planned.iq);
        Reception& second =
            as_complex(d_as_tracked.decode(d_tracking, *planned.tag, burst, start), planned);
        tracked = second.num_received > best->num_received ||
                  (second.num_received > 0 && second.num_received == best->num_received &&
                   second.sinr > tracking_advantage * best->sinr);
        if (tracked) {
            // The tracked weights hide the channel's level and phase; the design's do not.
            second.gains = best->gains;
            best = &second;
        }
    }
    on_reception(stream, *best, tracked);
    if (cancel)
        (tracked ? d_as_tracked : d_as_designed).remodulate(d_waveform);
}

void FrameDecoder::decode(const FramePlan& plan, const OnReception& on_reception)
{
    for (Streams* kept : {&d_streams, &d_antennas})
        for (auto& samples : *kept)
            std::fill(samples.begin() + d_now, samples.end(), cf32{});

    const bool cancelling = d_has_antennas && !plan.cancelling_weights.empty();
    d_interference.begin_frame(d_first);
    const auto is_used = [](const FramePlan::Stream& stream) { return stream.tag.has_value(); };
    for (size_t stream = 0; stream < plan.streams.size(); ++stream) {
        const FramePlan::Stream& planned = plan.streams[stream];
        if (!is_used(planned))
            continue;
        if (cancelling && stream > 0)
            combine_again(plan, stream);
        else if (planned.iq)
            keep_real_parts(&d_streams[stream][d_first], d_end - d_first);
        if (!d_interference.empty() && planned.sinr_predicted > sinr_worth_restoring)
            restore(plan, stream);
        const bool cancel = cancelling && std::any_of(plan.streams.begin() + stream + 1,
                                                      plan.streams.end(), is_used);
        if (cancel)
            std::fill(d_waveform.begin(), d_waveform.end(), cf32{});
        if (planned.mode == line_mode)
            on_reception(stream,
                         as_complex(d_line.decode(d_streams[stream], *planned.tag,
                                                  cancel ? &d_waveform : nullptr),
                                    planned),
                         false);
        else
            decode_burst(plan, stream, cancel, on_reception);
        if (cancel)
            d_interference.remove(d_waveform, antennas());
    }
}

} // namespace gr::bscreader
