// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/framed_world.h"
#include "blocks/gen2_world.h"
#include "blocks/world_block.h"
#include "gen2/tags/gen2_air.h"
#include <pybind11/pybind11.h>

namespace py = pybind11;
using namespace gr::bscreader;
using namespace pybind11::literals;

PYBIND11_MODULE(_worlds, m)
{
    py::module::import("bscreader._framed");
    py::module::import("bscreader._gen2_tags");

    py::class_<World, std::shared_ptr<World>>(m, "World", "The air with a protocol's tags in it.");
    m.def("framed_world", &make_framed_world, "frame_format"_a, "settings"_a);
    m.def("gen2_world", &make_gen2_world, "air"_a, "frame_samples"_a = 0);
    m.def(
        "world_block",
        [](std::shared_ptr<World> world, bool lockstep) {
            py::module::import("bscreader._blocks");
            return make_world_block(std::move(world), lockstep);
        },
        "world"_a, "lockstep"_a = false);
}
