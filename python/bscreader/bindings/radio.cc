// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/duplex.h"
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace gr::bscreader;
using namespace pybind11::literals;

PYBIND11_MODULE(_radio, m)
{
    py::module::import("gnuradio.gr");

    py::class_<Duplex, std::shared_ptr<Duplex>>(m, "Duplex")
        .def(py::init([](size_t channels, double rate, int64_t frame, int64_t lead, int64_t ramp) {
                 return std::make_shared<Duplex>(DuplexSettings{channels, rate, frame, lead, ramp});
             }),
             "channels"_a, "sample_rate_hz"_a, "frame_samples"_a, "lead_samples"_a, "ramp_frames"_a)
        .def("reset", &Duplex::reset)
        .def("open", &Duplex::open, "start_s"_a)
        .def("set_device_time", &Duplex::set_device_time, "time_s"_a, "max_gap_s"_a)
        .def("close", &Duplex::close)
        .def("counts", &Duplex::counts)
        .def_property_readonly("ready", [](const Duplex& self) { return self.ready.load(); })
        .def_property_readonly("received",
                               [](const Duplex& self) { return self.progress().received; })
        .def_property_readonly("backoff_db",
                               [](const Duplex& self) { return self.backoff_db.load(); });
    m.def("transmit_gate", &make_transmit_gate, "duplex"_a);
    m.def("receive_watch", &make_receive_watch, "duplex"_a);
}
