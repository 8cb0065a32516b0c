// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "stand_in/virtual_radio.h"
#include <map>
#include <tuple>
#include <uhd/device.hpp>
#include <uhd/types/ranges.hpp>

namespace gr::bscreader {

/// The stand-in as UHD sees it: a property tree and two streamers.
class StandInDevice : public uhd::device, public std::enable_shared_from_this<StandInDevice> {
public:
    /// A gain or a frequency that was set: its path, its value, and its command time or 0.
    using Setting = std::tuple<std::string, double, double>;

    explicit StandInDevice(std::shared_ptr<VirtualRadio> radio);

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t& args) override;
    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t& args) override;
    bool recv_async_msg(uhd::async_metadata_t& event, double timeout_s) override;

    std::vector<Setting> history();
    /// The gain at `path`, as it was last set.
    double gain_db(const std::string& path);

private:
    void add_board(size_t board);
    void add_chains(size_t board, const std::string& side, const ChainSettings& chain);
    void add_master_clock(size_t board);
    void add_mixer(const std::string& path, size_t board, const std::string& side);
    void set_carrier(size_t board, const std::string& side, double mixer_hz);
    double master_clock_hz(size_t board) const;
    void choose_master_clock(double rate_hz);
    void fit_master_clock_to_streamer(size_t channels);
    bool oscillator_locked(const std::string& front_end);
    void add_choice(const std::string& path, const std::vector<std::string>& options);
    void add_range(const std::string& path, size_t board, const uhd::meta_range_t& range);
    std::vector<std::string> gain_paths(const std::string& side, const uhd::stream_args_t& args);

    const std::shared_ptr<VirtualRadio> d_radio;
    size_t d_streamed_channels = 1;
    std::mutex d_mutex;
    std::vector<double> d_command_times_s;
    std::vector<Setting> d_history;
    std::map<std::string, double> d_values;
    double d_latest_value = 0;
};

} // namespace gr::bscreader
