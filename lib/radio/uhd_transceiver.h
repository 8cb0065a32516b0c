// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/inventory/transceiver.h"
#include <atomic>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace uhd {
class rx_streamer;
class tx_streamer;
namespace usrp {
class multi_usrp;
}
} // namespace uhd

namespace gr::bscreader {

struct UhdTransceiverSettings {
    std::string device_args;
    std::vector<size_t> channels;    ///< UHD's, one for each antenna
    std::vector<double> tx_gains_db; ///< likewise
    size_t packet_samples;
    double oscillator_offset_hz;
    bool tunes_on_time;
    double start_delay_s;
    double amplitude;  ///< the norm of the strongest beam that will be sent
    bool is_real_time; ///< false for the stand-in
};

/// A USRP on UHD's own streamers, with nothing between them and the calling thread.
///
/// The device must be open and set up already, with its transmit gain at the least: UHD shares it
/// with whoever gives the same arguments. The gain is up only from measure_round_trip_s() to
/// silence().
class UhdTransceiver : public gen2::Transceiver {
public:
    explicit UhdTransceiver(UhdTransceiverSettings settings);
    ~UhdTransceiver() override;

    size_t num_antennas() const override { return d_settings.channels.size(); }
    double sample_rate_hz() const override { return d_sample_rate_hz; }
    size_t packet_samples() const override { return d_packet_samples; }
    bool is_real_time() const override { return d_settings.is_real_time; }
    /// Starts the streams. It then sends each antenna's carrier for a moment, 20 dB down, and turns
    /// all later samples down by as much as keeps every beam's leakage from clipping.
    double measure_round_trip_s() override;
    Packet receive(cf32* const* channels, size_t count) override;
    void transmit(const cf32* const* channels, int64_t start, size_t count) override;
    void end_burst() override;
    void tune(double frequency_hz) override;
    uint64_t late_packets() override;

    /// Ends the burst, turns the gain down and stops receiving. It never throws.
    void silence() noexcept;

    /// Any thread may ask for these.
    double backoff_db() const { return d_backoff_db; }
    bool has_clipped() const { return d_has_clipped; }

private:
    void start_streams();
    bool keeps_up(int64_t lead_samples);
    int64_t least_lead_samples();
    double worst_leakage(int64_t lead_samples);
    int64_t device_time();
    void discard_until(int64_t time);
    void catch_up();
    bool oscillators_are_locked();

    const UhdTransceiverSettings d_settings;
    const std::shared_ptr<uhd::usrp::multi_usrp> d_usrp;
    const double d_sample_rate_hz;
    std::shared_ptr<uhd::rx_streamer> d_receiver;
    std::shared_ptr<uhd::tx_streamer> d_transmitter;
    size_t d_packet_samples;

    std::vector<cf32> d_scratch; // a packet for each channel
    std::vector<cf32*> d_scratch_channels;
    std::vector<void*> d_rx_buffers;
    std::vector<const void*> d_tx_buffers;

    std::optional<int64_t> d_burst_end;
    int64_t d_burst_start = 0, d_latest_time_error = -1;
    int64_t d_received = 0, d_sent = 0; // the ends of the latest packets
    std::vector<uint64_t> d_events;     // by channel, since UHD repeats an event for each
    uint64_t d_dropped = 0, d_overflows = 0;
    float d_scale = 1;
    bool d_is_streaming = false;
    std::atomic<double> d_backoff_db{0};
    std::atomic<bool> d_has_clipped{false};
};

} // namespace gr::bscreader
