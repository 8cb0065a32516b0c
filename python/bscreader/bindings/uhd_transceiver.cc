// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/uhd_transceiver.h"
#include "transceiver_calls.h"
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace gr::bscreader;
using namespace pybind11::literals;

PYBIND11_MODULE(_uhd_transceiver, m)
{
    py::module::import("bscreader._inventory");

    py::class_<UhdTransceiver, gen2::Transceiver, std::shared_ptr<UhdTransceiver>> radio(
        m, "UhdTransceiver");
    radio
        .def(py::init([](std::string device_args, std::vector<size_t> channels,
                         std::vector<double> gains_db, size_t packet, double offset_hz,
                         bool on_time, double start_delay_s, double amplitude, bool is_real_time) {
                 return std::make_shared<UhdTransceiver>(
                     UhdTransceiverSettings{device_args, channels, gains_db, packet, offset_hz,
                                            on_time, start_delay_s, amplitude, is_real_time});
             }),
             "device_args"_a, "channels"_a, "tx_gains_db"_a, "packet_samples"_a,
             "oscillator_offset_hz"_a, "tunes_on_time"_a, "start_delay_s"_a, "amplitude"_a,
             "is_real_time"_a)
        .def("silence", &UhdTransceiver::silence, py::call_guard<py::gil_scoped_release>())
        .def_property_readonly("backoff_db", &UhdTransceiver::backoff_db)
        .def_property_readonly("has_clipped", &UhdTransceiver::has_clipped);
    bind_transceiver_calls(radio);
}
