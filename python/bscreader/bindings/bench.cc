// SPDX-License-Identifier: GPL-3.0-or-later
#include "bench/bench.h"
#include "arrays.h"
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace gr::bscreader;
using namespace pybind11::literals;

PYBIND11_MODULE(_bench, m)
{
    py::module::import("gnuradio.gr");
    m.def("time_kernel", &time_kernel, "kernel"_a, "size"_a, "count"_a, "repeats"_a,
          "cgemm_address"_a = 0);
    m.def(
        "memory_source",
        [](const SampleArray& samples, uint64_t total) {
            std::vector<std::vector<cf32>> rows;
            for (py::ssize_t row = 0; row < samples.shape(0); ++row)
                rows.emplace_back(samples.data(row), samples.data(row) + samples.shape(1));
            return make_memory_source(std::move(rows), total);
        },
        "samples"_a, "total"_a);
    py::class_<packet_check, gr::block, gr::basic_block, std::shared_ptr<packet_check>>(
        m, "packet_check")
        .def(py::init(&packet_check::make), "payloads"_a)
        .def_readonly("right", &packet_check::right)
        .def_readonly("wrong", &packet_check::wrong);
    py::class_<sample_gate, gr::sync_block, gr::block, gr::basic_block,
               std::shared_ptr<sample_gate>>(m, "sample_gate")
        .def(py::init(&sample_gate::make), "channels"_a)
        .def("allow", &sample_gate::allow, "total"_a);
}
