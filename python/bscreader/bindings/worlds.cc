// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/framed_world.h"
#include <pybind11/pybind11.h>

namespace py = pybind11;
using namespace gr::bscreader;
using namespace pybind11::literals;

PYBIND11_MODULE(_worlds, m)
{
    py::module::import("bscreader._framed");
    py::module::import("bscreader._sim");

    py::class_<World, std::shared_ptr<World>>(m, "World", "The air with a protocol's tags in it.");
    m.def("framed_world", &make_framed_world, "frame_format"_a, "settings"_a);
}
