// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "stand_in/virtual_radio.h"
#include <uhd/stream.hpp>

// The post_*_action functions are pure virtual from UHD 4.8 on and unknown before, so they carry no
// `override` and their argument is declared here.
namespace uhd::rfnoc {
struct action_info;
}

namespace gr::bscreader {

/// An antenna's amplitude gain, relative to its nominal one.
using GainOf = std::function<float(size_t antenna)>;

inline cf32 within_full_scale(cf32 sample)
{
    return {std::clamp(sample.real(), -1.0f, 1.0f), std::clamp(sample.imag(), -1.0f, 1.0f)};
}

/// The converter clips before the digital mixer. The carrier rotates there, at the oscillator's
/// offset, so clipping limits its magnitude and keeps its phase.
inline cf32 clipped_before_mixer(cf32 sample)
{
    return std::norm(sample) > 1 ? sample / std::abs(sample) : sample;
}

class RxStreamer : public uhd::rx_streamer {
public:
    RxStreamer(std::shared_ptr<VirtualRadio> radio, GainOf gain)
        : d_radio(std::move(radio)), d_gain(std::move(gain))
    {
    }

    size_t get_num_channels() const override { return d_radio->antennas; }
    size_t get_max_num_samps() const override { return d_radio->packet_samples(); }
    void issue_stream_cmd(const uhd::stream_cmd_t& command) override { d_radio->command(command); }
    void post_input_action(const std::shared_ptr<uhd::rfnoc::action_info>&, size_t) {}

    size_t recv(const buffs_type& buffers, size_t room, uhd::rx_metadata_t& metadata,
                double timeout_s, bool) override
    {
        std::vector<cf32*> out;
        for (size_t n = 0; n < d_radio->antennas; ++n)
            out.push_back(static_cast<cf32*>(buffers[n]));
        const size_t count = d_radio->receive(out.data(), room, metadata, timeout_s);
        for (size_t n = 0; n < out.size(); ++n)
            std::transform(out[n], out[n] + count, out[n], [gain = d_gain(n)](cf32 sample) {
                return clipped_before_mixer(gain * sample);
            });
        return count;
    }

private:
    const std::shared_ptr<VirtualRadio> d_radio;
    const GainOf d_gain;
};

class TxStreamer : public uhd::tx_streamer {
public:
    TxStreamer(std::shared_ptr<VirtualRadio> radio, GainOf gain)
        : d_radio(std::move(radio)), d_gain(std::move(gain))
    {
    }

    size_t get_num_channels() const override { return d_radio->antennas; }
    size_t get_max_num_samps() const override { return d_radio->packet_samples(); }
    void post_output_action(const std::shared_ptr<uhd::rfnoc::action_info>&, size_t) {}

    bool recv_async_msg(uhd::async_metadata_t& event, double timeout_s) override
    {
        return d_radio->next_event(event, timeout_s);
    }

    size_t send(const buffs_type& buffers, size_t count, const uhd::tx_metadata_t& metadata,
                double timeout_s) override
    {
        VirtualRadio::Samples samples(d_radio->antennas, std::vector<cf32>(count));
        // The empty packets that open and close a burst come with null buffers.
        for (size_t n = 0; count && n < samples.size(); ++n) {
            const cf32* in = static_cast<const cf32*>(buffers[n]);
            std::transform(in, in + count, samples[n].begin(), [gain = d_gain(n)](cf32 sample) {
                return gain * within_full_scale(sample);
            });
        }
        return d_radio->send(std::move(samples), metadata, timeout_s);
    }

private:
    const std::shared_ptr<VirtualRadio> d_radio;
    const GainOf d_gain;
};

} // namespace gr::bscreader
