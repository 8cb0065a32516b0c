// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/simulated_transceiver.h"
#include "transceiver_calls.h"
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace gr::bscreader;
using namespace pybind11::literals;

PYBIND11_MODULE(_simulated_transceiver, m)
{
    py::module::import("bscreader._inventory");
    py::module::import("bscreader._worlds");

    using Spans = std::vector<SimulatedTransceiverSettings::Span>;
    py::class_<SimulatedTransceiver, gen2::Transceiver, std::shared_ptr<SimulatedTransceiver>>
        radio(m, "SimulatedTransceiver");
    radio
        .def(py::init([](std::shared_ptr<World> world, size_t packet, int64_t round_trip,
                         int64_t tuning, double turn_rad, Spans overflows, Spans underflows) {
                 return std::make_shared<SimulatedTransceiver>(
                     std::move(world),
                     SimulatedTransceiverSettings{packet, round_trip, tuning, turn_rad, overflows,
                                                  underflows});
             }),
             py::arg("world").none(false), "packet_samples"_a, "round_trip_samples"_a,
             "tuning_samples"_a, "burst_turn_rad"_a, "overflows"_a, "underflows"_a)
        .def_property_readonly("transmitting", &SimulatedTransceiver::transmitting)
        .def_property_readonly("has_clipped", &SimulatedTransceiver::has_clipped);
    bind_transceiver_calls(radio);
}
