// SPDX-License-Identifier: GPL-3.0-or-later
// What a UhdTransceiver measures before the first command: its round trip and its leakage.
#include "kernels/overload.h"
#include "radio/uhd_transceiver.h"
#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <uhd/usrp/multi_usrp.hpp>

namespace gr::bscreader {
namespace {

constexpr double trial_s = 20e-3, longest_round_trip_s = 0.25;
constexpr double report_delay_s = 2e-3; // for a late packet's event to reach the host
constexpr int bisections = 5, trial_attempts = 3;
// A host that has only just kept up for one trial will be late in the long run.
constexpr double real_time_margin = 1.1;

constexpr double probe_s = 2e-3;
constexpr float probe_share = 0.1f;
constexpr double highest_leakage = 0.9 * overload_magnitude;

} // namespace

double UhdTransceiver::measure_round_trip_s()
{
    start_streams();
    const int64_t lead = least_lead_samples();
    for (size_t n = 0; n < num_antennas(); ++n)
        d_usrp->set_tx_gain(d_settings.tx_gains_db.at(n), d_settings.channels[n]);
    d_scale = float(std::min(1.0, highest_leakage / worst_leakage(2 * lead + d_packet_samples)));
    d_backoff_db = 20 * std::log10(1 / d_scale);

    late_packets();
    std::fill(d_events.begin(), d_events.end(), 0);
    d_dropped = 0;
    catch_up();
    // A packet's first sample has to wait for its last.
    return ((is_real_time() ? real_time_margin : 1) * lead + d_packet_samples - 1) /
           d_sample_rate_hz;
}

int64_t UhdTransceiver::least_lead_samples()
{
    int64_t too_short = 0, enough = d_packet_samples;
    while (!keeps_up(enough)) {
        too_short = std::exchange(enough, 2 * enough);
        if (too_short > longest_round_trip_s * d_sample_rate_hz)
            throw std::runtime_error("samples sent 0.25 s ahead still come too late; free some"
                                     " CPU, or raise gen2.packet_s");
    }
    for (int step = 0; step < bisections && enough - too_short > 1; ++step) {
        const int64_t middle = (too_short + enough) / 2;
        (keeps_up(middle) ? enough : too_short) = middle;
    }
    return enough;
}

/// Answers each packet with zeros for `lead_samples` after its last sample, as an inventory does.
bool UhdTransceiver::keeps_up(int64_t lead_samples)
{
    for (int attempt = 0; attempt < trial_attempts; ++attempt) {
        catch_up();
        const uint64_t late = late_packets(), overflows = d_overflows;
        const int64_t end = d_received + std::llround(trial_s * d_sample_rate_hz);
        while (d_received < end && late_packets() == late) {
            const size_t count = receive(d_scratch_channels.data(), d_packet_samples).count;
            std::fill(d_scratch.begin(), d_scratch.end(), cf32{});
            transmit(d_scratch_channels.data(), d_burst_end.value_or(d_received - 1 + lead_samples),
                     count);
        }
        end_burst();
        discard_until(std::max(d_sent, device_time()) + report_delay_s * d_sample_rate_hz);
        // An overflow makes any lead too short.
        if (d_overflows == overflows)
            return late_packets() == late;
    }
    return false;
}

/// The largest magnitude that any beam's leakage would have at any receiver.
double UhdTransceiver::worst_leakage(int64_t lead_samples)
{
    const size_t antennas = num_antennas();
    const int64_t turn_packets = std::ceil(probe_s * d_sample_rate_hz / d_packet_samples);
    const int64_t turn_samples = turn_packets * d_packet_samples;
    // By receiver, then by transmitter.
    std::vector<std::vector<double>> powers(antennas, std::vector<double>(antennas));
    for (int attempt = 0; attempt < trial_attempts; ++attempt) {
        catch_up();
        const uint64_t faults = late_packets() + d_overflows;
        const int64_t first = d_received + lead_samples, end = first + antennas * turn_samples;
        for (int64_t next = first; d_received < end;) {
            for (; next < end && next <= d_received + lead_samples; next += d_packet_samples) {
                std::fill(d_scratch.begin(), d_scratch.end(), cf32{});
                std::fill_n(d_scratch_channels[(next - first) / turn_samples], d_packet_samples,
                            cf32(probe_share * d_settings.amplitude));
                transmit(d_scratch_channels.data(), next, d_packet_samples);
            }
            if (next == end)
                end_burst();
            const Packet packet = receive(d_scratch_channels.data(), d_packet_samples);
            // The first half of a turn may still hold the echo of the last.
            const int64_t place = packet.start - first;
            if (place < 0 || packet.start >= end || place % turn_samples < turn_samples / 2)
                continue;
            for (size_t n = 0; n < antennas; ++n) {
                double& power = powers[n][place / turn_samples];
                power = std::max<double>(power, std::norm(d_scratch_channels[n][0]));
            }
        }
        end_burst();
        discard_until(end + report_delay_s * d_sample_rate_hz);
        if (late_packets() + d_overflows == faults)
            break;
    }
    double worst_power = 0;
    for (const auto& row : powers)
        worst_power = std::max(worst_power, std::accumulate(row.begin(), row.end(), 0.0));
    return std::sqrt(worst_power) / probe_share;
}

} // namespace gr::bscreader
