// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "stand_in/device.h"
#include <gnuradio/block.h>

namespace gr::bscreader {

/// While this block lives, UHD finds a stand-in USRP under device_args(), in this process only.
/// Message input `design`: the tags' commands. Output `truth`: as from simulated_air.
class StandIn : public gr::block {
public:
    /// Nothing else may use `world` afterwards.
    StandIn(std::shared_ptr<World> world, const StandInSettings& settings);
    ~StandIn() override;

    std::string device_args() const;
    bool transmitting() const { return d_radio->transmitting(); }
    std::vector<StandInDevice::Setting> history() const { return d_device->history(); }

private:
    struct TruthPort;
    const std::shared_ptr<TruthPort> d_truth_port;
    const std::shared_ptr<VirtualRadio> d_radio;
    const std::shared_ptr<StandInDevice> d_device;
    std::string d_serial;
};

} // namespace gr::bscreader
