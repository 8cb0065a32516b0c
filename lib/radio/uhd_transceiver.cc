// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/uhd_transceiver.h"
#include "radio/clipping.h"
#include <cmath>
#include <stdexcept>
#include <uhd/exception.hpp>
#include <uhd/usrp/multi_usrp.hpp>
#include <uhd/utils/thread.hpp>

namespace gr::bscreader {
namespace {

using Event = uhd::async_metadata_t;
using Received = uhd::rx_metadata_t;
using uhd::time_spec_t;

constexpr double silence_limit_s = 2;
// From the decision to hop to the instant at which all chains tune, and from then until they have
// settled. Both are assumed.
constexpr double tuning_lead_s = 5e-3, settling_s = 1e-3;
constexpr int lock_polls = 100;
constexpr double frequency_tolerance_hz = 10;

} // namespace

UhdTransceiver::UhdTransceiver(UhdTransceiverSettings settings)
    : d_settings(std::move(settings)), d_usrp(uhd::usrp::multi_usrp::make(d_settings.device_args)),
      d_sample_rate_hz(d_usrp->get_tx_rate(d_settings.channels.at(0))), d_events(num_antennas())
{
    uhd::stream_args_t stream("fc32", "sc16");
    stream.channels = d_settings.channels;
    stream.args["spp"] = std::to_string(d_settings.packet_samples);
    d_receiver = d_usrp->get_rx_stream(stream);
    // On an RFNoC device, the streamer's argument may not reach the radio that makes the packets.
    for (const size_t channel : d_settings.channels)
        d_usrp->set_rx_spp(d_settings.packet_samples, channel);
    stream.args["underflow_policy"] = "next_packet";
    d_transmitter = d_usrp->get_tx_stream(stream);
    d_packet_samples = std::min({d_settings.packet_samples, d_receiver->get_max_num_samps(),
                                 d_transmitter->get_max_num_samps()});
    d_scratch.resize(num_antennas() * d_packet_samples);
    for (size_t n = 0; n < num_antennas(); ++n)
        d_scratch_channels.push_back(&d_scratch[n * d_packet_samples]);
}

UhdTransceiver::~UhdTransceiver()
{
    silence();
}

void UhdTransceiver::silence() noexcept
{
    // Each step is tried whatever became of the last. A device that can no longer be reached has
    // run out of samples, and is off anyway.
    const auto attempt = [](const auto& step) {
        try {
            step();
        } catch (const std::exception&) {
        }
    };
    if (!std::exchange(d_is_streaming, false))
        return;
    attempt([&] { end_burst(); });
    for (const size_t channel : d_settings.channels)
        attempt([&] { d_usrp->set_tx_gain(d_usrp->get_tx_gain_range(channel).start(), channel); });
    attempt([&] { d_receiver->issue_stream_cmd(uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS); });
}

void UhdTransceiver::start_streams()
{
    try {
        if (is_real_time())
            uhd::set_thread_priority();
    } catch (const uhd::exception&) {
        // Without the right to it, the round trip comes out longer, and the advice names the cure.
    }
    uhd::stream_cmd_t command(uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS);
    d_received = device_time() + std::llround(d_settings.start_delay_s * d_sample_rate_hz);
    command.stream_now = false;
    command.time_spec = time_spec_t::from_ticks(d_received, d_sample_rate_hz);
    d_is_streaming = true;
    d_receiver->issue_stream_cmd(command);
    discard_until(d_received + 1);
}

gen2::Transceiver::Packet UhdTransceiver::receive(cf32* const* channels, size_t count)
{
    d_rx_buffers.assign(channels, channels + num_antennas());
    for (Received metadata;;) {
        const double timeout_s = silence_limit_s + d_settings.start_delay_s;
        if (const size_t got = d_receiver->recv(d_rx_buffers, count, metadata, timeout_s, true)) {
            const int64_t start = metadata.time_spec.to_ticks(d_sample_rate_hz);
            d_received = start + got;
            if (ends_overloaded(channels, num_antennas(), got))
                d_has_clipped = true;
            return {start, got};
        }
        switch (metadata.error_code) {
        case Received::ERROR_CODE_TIMEOUT:
            throw std::runtime_error("no samples have come for 2 s; check its cable");
        case Received::ERROR_CODE_LATE_COMMAND:
            throw std::runtime_error("its stream started too late; raise radio.start_delay_s");
        default:
            // UHD restarts the stream by itself, and the next packet's time shows what was lost.
            ++d_overflows;
        }
    }
}

void UhdTransceiver::transmit(const cf32* const* channels, int64_t start, size_t count)
{
    // A radio has to discard late packets one by one, which would delay those behind them.
    if (start < d_received) {
        ++d_dropped;
        return end_burst();
    }
    // After a late packet a radio may refuse the rest of the burst. This packet becomes the gap
    // that it needs before the next.
    if (d_burst_end == start && d_latest_time_error >= d_burst_start)
        return end_burst();
    if (d_burst_end != start)
        end_burst();
    d_tx_buffers.assign(channels, channels + num_antennas());
    for (size_t n = 0; d_scale != 1 && n < num_antennas(); ++n) {
        std::transform(channels[n], channels[n] + count, d_scratch_channels[n],
                       [this](cf32 sample) { return d_scale * sample; });
        d_tx_buffers[n] = d_scratch_channels[n];
    }
    uhd::tx_metadata_t metadata;
    metadata.start_of_burst = !d_burst_end;
    if (metadata.start_of_burst)
        d_burst_start = start;
    metadata.has_time_spec = true;
    metadata.time_spec = time_spec_t::from_ticks(start, d_sample_rate_hz);
    d_burst_end = d_sent = start + count;
    if (d_transmitter->send(d_tx_buffers, count, metadata, silence_limit_s) < count)
        throw std::runtime_error("it has taken no samples for 2 s; check its cable");
}

void UhdTransceiver::end_burst()
{
    if (!std::exchange(d_burst_end, std::nullopt))
        return;
    uhd::tx_metadata_t metadata;
    metadata.end_of_burst = true;
    d_tx_buffers.assign(d_scratch_channels.begin(), d_scratch_channels.end());
    d_transmitter->send(d_tx_buffers, 0, metadata, silence_limit_s);
}

uint64_t UhdTransceiver::late_packets()
{
    for (Event event; d_transmitter->recv_async_msg(event, 0);) {
        if (event.event_code != Event::EVENT_CODE_BURST_ACK)
            ++d_events[event.channel % num_antennas()];
        if (event.event_code == Event::EVENT_CODE_TIME_ERROR)
            d_latest_time_error =
                event.has_time_spec ? event.time_spec.to_ticks(d_sample_rate_hz) : d_received;
    }
    return d_dropped + *std::max_element(d_events.begin(), d_events.end());
}

void UhdTransceiver::tune(double frequency_hz)
{
    end_burst();
    int64_t tuned_at = d_sent;
    if (d_settings.tunes_on_time) {
        tuned_at = std::max<int64_t>(d_sent, device_time() + tuning_lead_s * d_sample_rate_hz);
        d_usrp->set_command_time(time_spec_t::from_ticks(tuned_at, d_sample_rate_hz));
    } else {
        discard_until(d_sent);
    }
    try {
        const uhd::tune_request_t request(frequency_hz, d_settings.oscillator_offset_hz);
        for (const size_t channel : d_settings.channels) {
            d_usrp->set_tx_freq(request, channel);
            d_usrp->set_rx_freq(request, channel);
        }
    } catch (...) {
        // Otherwise the command that turns the gain down would be timed too.
        d_usrp->clear_command_time();
        throw;
    }
    if (d_settings.tunes_on_time)
        d_usrp->clear_command_time();

    const std::string target = std::to_string(std::llround(frequency_hz)) + " Hz";
    int polls = 0;
    do {
        if (++polls > lock_polls)
            throw std::runtime_error("an oscillator does not lock at " + target +
                                     "; check the reference clock");
        discard_until(std::max(tuned_at, device_time()) + settling_s * d_sample_rate_hz);
    } while (!oscillators_are_locked());
    for (const size_t channel : d_settings.channels)
        for (const double actual_hz : {d_usrp->get_tx_freq(channel), d_usrp->get_rx_freq(channel)})
            if (std::abs(actual_hz - frequency_hz) > frequency_tolerance_hz)
                throw std::runtime_error("it cannot tune to " + target +
                                         "; choose another gen2.region");
    catch_up();
}

bool UhdTransceiver::oscillators_are_locked()
{
    const std::string sensor = "lo_locked";
    const auto is_among = [&](const std::vector<std::string>& names) {
        return std::count(names.begin(), names.end(), sensor) > 0;
    };
    return std::all_of(d_settings.channels.begin(), d_settings.channels.end(), [&](size_t channel) {
        return (!is_among(d_usrp->get_tx_sensor_names(channel)) ||
                d_usrp->get_tx_sensor(sensor, channel).to_bool()) &&
               (!is_among(d_usrp->get_rx_sensor_names(channel)) ||
                d_usrp->get_rx_sensor(sensor, channel).to_bool());
    });
}

int64_t UhdTransceiver::device_time()
{
    return d_usrp->get_time_now().to_ticks(d_sample_rate_hz);
}

void UhdTransceiver::discard_until(int64_t time)
{
    while (d_received < time)
        receive(d_scratch_channels.data(), d_packet_samples);
}

/// Drops the samples that piled up during a slow call, and then those that came meanwhile.
void UhdTransceiver::catch_up()
{
    for (int pass = 0; pass < 3; ++pass)
        discard_until(device_time());
}

} // namespace gr::bscreader
