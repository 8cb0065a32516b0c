// SPDX-License-Identifier: GPL-3.0-or-later
#include "stand_in/stand_in.h"
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace gr::bscreader;
using namespace pybind11::literals;

PYBIND11_MODULE(_stand_in, m)
{
    py::module::import("gnuradio.gr");
    py::module::import("bscreader._worlds");

    py::class_<Fault>(m, "Fault")
        .def(py::init<std::string, int64_t, int64_t, int64_t>(), "kind"_a, "begin"_a, "end"_a,
             "noticed"_a);
    py::class_<ChainSettings>(m, "ChainSettings")
        .def(py::init<std::vector<std::string>, double, std::vector<double>>(), "ports"_a,
             "max_gain_db"_a, "nominal_gain_db"_a);
    py::class_<StandInSettings>(m, "StandInSettings")
        .def(py::init<std::string, std::string, size_t, std::string, double, double,
                      std::vector<std::string>, std::pair<double, double>, ChainSettings,
                      ChainSettings, std::vector<Fault>, int64_t, int64_t, uint64_t, int64_t>(),
             "model"_a, "daughterboard"_a, "boards"_a, "subdev"_a, "master_clock_hz"_a,
             "max_master_clock_hz"_a, "time_sources"_a, "frequency_range_hz"_a, "tx"_a, "rx"_a,
             "faults"_a, "lead_samples"_a, "max_gap_samples"_a, "delay_frames"_a,
             "round_trip_samples"_a);
    py::class_<StandIn, gr::block, gr::basic_block, std::shared_ptr<StandIn>>(m, "StandIn")
        .def(py::init([](std::shared_ptr<World> world, const StandInSettings& settings) {
                 return gnuradio::make_block_sptr<StandIn>(std::move(world), settings);
             }),
             py::arg("world").none(false), "settings"_a)
        .def_property_readonly("device_args", &StandIn::device_args)
        .def_property_readonly("transmitting", &StandIn::transmitting)
        .def("history", &StandIn::history);
}
