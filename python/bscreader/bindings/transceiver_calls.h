// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "gen2/inventory/transceiver.h"
#include <pybind11/complex.h>
#include <pybind11/numpy.h>

namespace gr::bscreader {

/// The calls that an inventory makes, so that a radio can be tested without one.
template <typename Class>
void bind_transceiver_calls(Class& radio)
{
    namespace py = pybind11;
    using namespace pybind11::literals;
    using Radio = typename Class::type;
    using Samples = py::array_t<cf32, py::array::c_style | py::array::forcecast>;

    radio.def("measure_round_trip_s", &Radio::measure_round_trip_s)
        .def("end_burst", &Radio::end_burst)
        .def("tune", &Radio::tune, "frequency_hz"_a)
        .def("late_packets", &Radio::late_packets)
        .def("receive",
             [](Radio& self) -> py::tuple {
                 Samples samples({self.num_antennas(), self.packet_samples()});
                 std::vector<cf32*> channels;
                 for (size_t n = 0; n < self.num_antennas(); ++n)
                     channels.push_back(samples.mutable_data(n));
                 const auto packet = self.receive(channels.data(), self.packet_samples());
                 return py::make_tuple(
                     packet.start,
                     samples[py::make_tuple(py::ellipsis(), py::slice(0, packet.count, 1))]);
             })
        .def(
            "transmit",
            [](Radio& self, const Samples& samples, int64_t start) {
                if (samples.ndim() != 2 || size_t(samples.shape(0)) != self.num_antennas() ||
                    size_t(samples.shape(1)) > self.packet_samples())
                    throw py::value_error("give at most a packet for each antenna");
                std::vector<const cf32*> channels;
                for (size_t n = 0; n < self.num_antennas(); ++n)
                    channels.push_back(samples.data(n));
                self.transmit(channels.data(), start, samples.shape(1));
            },
            "samples"_a, "start"_a);
}

} // namespace gr::bscreader
