// SPDX-License-Identifier: GPL-3.0-or-later
#include "stand_in/stand_in.h"
#include "blocks/fields.h"
#include <gnuradio/io_signature.h>

namespace gr::bscreader {
namespace {

const std::string device_type = "bscreader_stand_in";

/// The stand-ins that UHD can find, by serial number. The first use registers them with UHD.
class DeviceRegistry {
public:
    static DeviceRegistry& instance()
    {
        // Never destroyed: blocks may outlive this module's statics.
        static DeviceRegistry* registry = new DeviceRegistry;
        return *registry;
    }

    std::string add(uhd::device::sptr device)
    {
        const std::lock_guard lock(d_mutex);
        return d_devices.emplace(std::to_string(++d_made), std::move(device)).first->first;
    }

    void remove(const std::string& serial)
    {
        const std::lock_guard lock(d_mutex);
        d_devices.erase(serial);
    }

private:
    DeviceRegistry()
    {
        uhd::device::register_device([this](const uhd::device_addr_t& hint) { return find(hint); },
                                     [this](const uhd::device_addr_t& found) {
                                         const std::lock_guard lock(d_mutex);
                                         return d_devices.at(found["serial"]);
                                     },
                                     uhd::device::USRP);
    }

    uhd::device_addrs_t find(const uhd::device_addr_t& hint)
    {
        const std::lock_guard lock(d_mutex);
        if (hint.get("type", "") == device_type && d_devices.count(hint.get("serial", "")))
            return {hint};
        return {};
    }

    std::mutex d_mutex;
    std::map<std::string, uhd::device::sptr> d_devices;
    size_t d_made = 0;
};

} // namespace

/// UHD may keep the device after the block is destroyed, so the device reaches it through this.
struct StandIn::TruthPort {
    std::mutex mutex;
    StandIn* block = nullptr;
};

StandIn::StandIn(std::shared_ptr<World> world, const StandInSettings& settings)
    : block("stand_in_usrp", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0)),
      d_truth_port(std::make_shared<TruthPort>()),
      d_radio(std::make_shared<VirtualRadio>(std::move(world), settings,
                                             [port = d_truth_port](const pmt::pmt_t& truth) {
                                                 const std::lock_guard lock(port->mutex);
                                                 if (port->block)
                                                     port->block->message_port_pub(
                                                         BSCREADER_KEY("truth"), truth);
                                             })),
      d_device(std::make_shared<StandInDevice>(d_radio))
{
    message_port_register_out(BSCREADER_KEY("truth"));
    message_port_register_in(BSCREADER_KEY("design"));
    set_msg_handler(BSCREADER_KEY("design"), [this](const pmt::pmt_t& design) {
        try {
            d_radio->command_tags(design);
        } catch (const std::exception& error) {
            d_logger->warn("refused a message on design: {}", error.what());
        }
    });
    d_truth_port->block = this;
    d_serial = DeviceRegistry::instance().add(d_device);
}

StandIn::~StandIn()
{
    DeviceRegistry::instance().remove(d_serial);
    const std::lock_guard lock(d_truth_port->mutex);
    d_truth_port->block = nullptr;
}

std::string StandIn::device_args() const
{
    return "type=" + device_type + ",serial=" + d_serial;
}

} // namespace gr::bscreader
