// SPDX-License-Identifier: GPL-3.0-or-later
#include "stand_in/device.h"
#include "stand_in/streamers.h"
#include <cmath>
#include <uhd/exception.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>

namespace gr::bscreader {
namespace {

using uhd::meta_range_t;
using uhd::sensor_value_t;
using uhd::time_spec_t;
using uhd::usrp::subdev_spec_t;

constexpr double analogue_bandwidth_hz = 40e6;
constexpr double max_automatic_decimation = 256;
constexpr double coerced_rate_ratio = 1.024, coerced_frequency_error_hz = 5e3;

std::string board_path(size_t board)
{
    return "/mboards/" + std::to_string(board);
}

std::string front_end_path(size_t board, const std::string& side,
                           const uhd::usrp::subdev_spec_pair_t& pair)
{
    return board_path(board) + "/dboards/" + pair.db_name + "/" + side + "_frontends/" +
           pair.sd_name;
}

GainOf relative_gain(std::shared_ptr<StandInDevice> device, std::vector<std::string> paths,
                     std::vector<double> nominal_db)
{
    return [=](size_t antenna) {
        return float(
            std::pow(10.0, (device->gain_db(paths[antenna]) - nominal_db.at(antenna)) / 20));
    };
}

} // namespace

StandInDevice::StandInDevice(std::shared_ptr<VirtualRadio> radio)
    : d_radio(std::move(radio)), d_command_times_s(d_radio->settings.boards)
{
    _type = USRP;
    _tree = uhd::property_tree::make();
    _tree->create<std::string>("/name").set("Stand-in USRP");
    for (size_t board = 0; board < d_radio->settings.boards; ++board) {
        add_board(board);
        add_chains(board, "tx", d_radio->settings.tx);
        add_chains(board, "rx", d_radio->settings.rx);
    }
}

void StandInDevice::add_board(size_t board)
{
    const std::string path = board_path(board);
    VirtualRadio* radio = d_radio.get();
    uhd::usrp::mboard_eeprom_t eeprom;
    eeprom["serial"] = "stand-in";
    _tree->create<uhd::usrp::mboard_eeprom_t>(path + "/eeprom").set(eeprom);
    _tree->create<std::string>(path + "/name").set(radio->settings.model);
    add_master_clock(board);
    add_choice(path + "/clock_source", {"internal", "external", "gpsdo"});
    add_choice(path + "/time_source", radio->settings.time_sources);
    _tree->create<sensor_value_t>(path + "/sensors/ref_locked").set_publisher([=] {
        return sensor_value_t("Ref", radio->reference_locked(), "locked", "unlocked");
    });
    _tree->create<time_spec_t>(path + "/time/now")
        .set_publisher([=] { return radio->time_now(board); })
        .add_coerced_subscriber([=](const time_spec_t& time) { radio->set_time_now(board, time); });
    _tree->create<time_spec_t>(path + "/time/pps")
        .set_publisher([=] { return radio->time_last_pps(board); })
        .add_coerced_subscriber(
            [=](const time_spec_t& time) { radio->set_time_next_pps(board, time); });
    _tree->create<time_spec_t>(path + "/time/cmd")
        .add_coerced_subscriber([this, board](const time_spec_t& time) {
            const std::lock_guard lock(d_mutex);
            d_command_times_s[board] = time.get_real_secs();
        });
}

void StandInDevice::add_master_clock(size_t board)
{
    const StandInSettings& settings = d_radio->settings;
    const double ample_hz = analogue_bandwidth_hz + 8 * d_radio->sample_rate_hz;
    _tree->create<double>(board_path(board) + "/tick_rate")
        .set(settings.master_clock_hz ? settings.master_clock_hz : ample_hz);
    // UHD clears this when the host sets the clock.
    _tree->create<bool>(board_path(board) + "/auto_tick_rate")
        .set(settings.max_master_clock_hz && !settings.master_clock_hz);
}

double StandInDevice::master_clock_hz(size_t board) const
{
    return _tree->access<double>(board_path(board) + "/tick_rate").get();
}

/// Left to itself, a B2xx takes the rate times the highest power of two that it can.
void StandInDevice::choose_master_clock(double rate_hz)
{
    if (!_tree->access<bool>(board_path(0) + "/auto_tick_rate").get())
        return;
    const double limit_hz = d_radio->settings.max_master_clock_hz / d_streamed_channels;
    const double ratio = std::clamp(limit_hz / rate_hz, 1.0, max_automatic_decimation);
    _tree->access<double>(board_path(0) + "/tick_rate")
        .set(std::min(rate_hz * std::exp2(std::floor(std::log2(ratio))), limit_hz));
}

/// As in UHD, the mixers' frequencies still read as they were set, even if the clock has moved.
void StandInDevice::fit_master_clock_to_streamer(size_t channels)
{
    const double limit_hz = d_radio->settings.max_master_clock_hz / channels;
    if (!limit_hz)
        return;
    const std::lock_guard lock(d_mutex);
    d_streamed_channels = channels;
    choose_master_clock(d_radio->sample_rate_hz);
    if (master_clock_hz(0) > limit_hz)
        throw uhd::value_error("the master clock is too fast for this many channels");
}

bool StandInDevice::oscillator_locked(const std::string& front_end)
{
    const std::lock_guard lock(d_mutex);
    const auto tunings = std::count_if(d_history.begin(), d_history.end(), [&](const Setting& set) {
        return std::get<0>(set) == front_end + "/freq";
    });
    return !d_radio->settings.has_fault("no_lo_lock") &&
           (tunings > 1 || !d_radio->settings.has_fault("missed_lo_lock"));
}

void StandInDevice::add_chains(size_t board, const std::string& side, const ChainSettings& chain)
{
    const StandInSettings& settings = d_radio->settings;
    const std::string prefix = board_path(board) + "/" + side;
    const subdev_spec_t all(settings.subdev);
    _tree->create<subdev_spec_t>(prefix + "_subdev_spec")
        .set_coercer([all](const subdev_spec_t& wanted) {
            for (const auto& pair : wanted)
                if (std::find(all.begin(), all.end(), pair) == all.end())
                    throw uhd::value_error("the front ends are " + all.to_string());
            return wanted;
        })
        .set(all);

    for (size_t index = 0; index < all.size(); ++index) {
        add_mixer(prefix + "_dsps/" + std::to_string(index), board, side);
        if (const auto codec = prefix + "_codecs/" + all[index].db_name + "/gains";
            !_tree->exists(codec))
            _tree->create<int>(codec);
        const std::string path = front_end_path(board, side, all[index]);
        _tree->create<std::string>(path + "/name").set(settings.daughterboard);
        _tree->create<double>(path + "/bandwidth/value").set(analogue_bandwidth_hz);
        add_range(path + "/freq", board,
                  {settings.frequency_range_hz.first, settings.frequency_range_hz.second});
        add_range(path + "/gains/all", board, {0, chain.max_gain_db, 0.25});
        add_choice(path + "/antenna", chain.ports);
        _tree->create<sensor_value_t>(path + "/sensors/lo_locked").set_publisher([this, path] {
            return sensor_value_t("LO", oscillator_locked(path), "locked", "unlocked");
        });
    }
}

void StandInDevice::add_mixer(const std::string& path, size_t board, const std::string& side)
{
    const StandInSettings& settings = d_radio->settings;
    _tree->create<double>(path + "/rate/value")
        .set_coercer([this, board,
                      divides = settings.master_clock_hz || settings.max_master_clock_hz,
                      faulty = settings.has_fault("coerced_rate")](double rate_hz) {
            choose_master_clock(rate_hz);
            if (const double clock_hz = master_clock_hz(board); divides)
                rate_hz = clock_hz / std::clamp(std::round(clock_hz / rate_hz), 1.0, 1024.0);
            return faulty ? rate_hz * coerced_rate_ratio : rate_hz;
        })
        .set(1e5);
    const bool faulty = side == "rx" && settings.has_fault("coerced_frequency");
    _tree->create<meta_range_t>(path + "/freq/range").set_publisher([this, board] {
        return meta_range_t(-master_clock_hz(board) / 2, master_clock_hz(board) / 2);
    });
    // A frequency beyond half the master clock wraps round.
    _tree->create<double>(path + "/freq/value")
        .set_coercer([this, board, faulty](double hz) {
            return std::remainder(hz, master_clock_hz(board)) + faulty * coerced_frequency_error_hz;
        })
        .set(0)
        .add_coerced_subscriber([this, board, side](double hz) { set_carrier(board, side, hz); });
}

/// UHD sets a chain's mixer straight after its oscillator.
void StandInDevice::set_carrier(size_t board, const std::string& side, double mixer_hz)
{
    std::unique_lock lock(d_mutex);
    const double carrier_hz = side == "tx" ? d_latest_value + mixer_hz : d_latest_value - mixer_hz;
    const time_spec_t time(d_command_times_s[board]);
    lock.unlock();
    d_radio->tune(side == "tx", carrier_hz, time);
}

void StandInDevice::add_choice(const std::string& path, const std::vector<std::string>& options)
{
    _tree->create<std::vector<std::string>>(path + "/options").set(options);
    _tree->create<std::string>(path + "/value")
        .set_coercer([options](const std::string& wanted) {
            if (std::find(options.begin(), options.end(), wanted) == options.end())
                throw uhd::value_error("there is no " + wanted);
            return wanted;
        })
        .set(options.at(0));
}

void StandInDevice::add_range(const std::string& path, size_t board, const meta_range_t& range)
{
    _tree->create<meta_range_t>(path + "/range").set(range);
    d_values[path] = range.start();
    _tree->create<double>(path + "/value")
        .set_coercer([range](double wanted) { return range.clip(wanted, range.step() > 0); })
        .set(range.start())
        .add_coerced_subscriber([this, path, board](double value) {
            const std::lock_guard lock(d_mutex);
            d_values[path] = d_latest_value = value;
            d_history.emplace_back(path, value, d_command_times_s[board]);
        });
}

std::vector<std::string> StandInDevice::gain_paths(const std::string& side,
                                                   const uhd::stream_args_t& args)
{
    if (args.cpu_format != "fc32" || args.channels.size() != d_radio->antennas)
        throw uhd::value_error("the stand-in USRP streams fc32, on one channel for each antenna");
    std::vector<std::string> all, chosen;
    for (size_t board = 0; board < d_radio->settings.boards; ++board)
        for (const auto& pair :
             _tree->access<subdev_spec_t>(board_path(board) + "/" + side + "_subdev_spec").get())
            all.push_back(front_end_path(board, side, pair) + "/gains/all");
    for (const size_t channel : args.channels)
        chosen.push_back(all.at(channel));
    return chosen;
}

uhd::rx_streamer::sptr StandInDevice::get_rx_stream(const uhd::stream_args_t& args)
{
    fit_master_clock_to_streamer(args.channels.size());
    d_radio->set_short_packets(args.args.cast<size_t>("spp", 0));
    return std::make_shared<RxStreamer>(d_radio,
                                        relative_gain(shared_from_this(), gain_paths("rx", args),
                                                      d_radio->settings.rx.nominal_gain_db));
}

uhd::tx_streamer::sptr StandInDevice::get_tx_stream(const uhd::stream_args_t& args)
{
    fit_master_clock_to_streamer(args.channels.size());
    return std::make_shared<TxStreamer>(d_radio,
                                        relative_gain(shared_from_this(), gain_paths("tx", args),
                                                      d_radio->settings.tx.nominal_gain_db));
}

bool StandInDevice::recv_async_msg(uhd::async_metadata_t& event, double timeout_s)
{
    return d_radio->next_event(event, timeout_s);
}

std::vector<StandInDevice::Setting> StandInDevice::history()
{
    const std::lock_guard lock(d_mutex);
    return d_history;
}

double StandInDevice::gain_db(const std::string& path)
{
    const std::lock_guard lock(d_mutex);
    return d_values.at(path);
}

} // namespace gr::bscreader
