// SPDX-License-Identifier: GPL-3.0-or-later
#include "framed/format/convolutional_code.h"
#include <gnuradio/bscreader/frame_format.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace gr::bscreader;
using namespace pybind11::literals;

namespace {

void bind_frame_format(py::module& m)
{
    py::class_<LinkSettings>(m, "LinkSettings")
        .def(py::init())
        .def_readwrite("sample_rate_hz", &LinkSettings::sample_rate_hz)
        .def_readwrite("link_frequency_hz", &LinkSettings::link_frequency_hz)
        .def_readwrite("miller", &LinkSettings::miller)
        .def_readwrite("num_antennas", &LinkSettings::num_antennas)
        .def_readwrite("num_slots", &LinkSettings::num_slots)
        .def_readwrite("payload_bytes", &LinkSettings::payload_bytes)
        .def_readwrite("packets_per_frame", &LinkSettings::packets_per_frame)
        .def_readwrite("pilot_repeats", &LinkSettings::pilot_repeats)
        .def_readwrite("clock_tolerance_ppm", &LinkSettings::clock_tolerance_ppm)
        .def_readwrite("sounding_alpha", &LinkSettings::sounding_alpha)
        .def_readwrite("waiting_alpha", &LinkSettings::waiting_alpha)
        .def_readwrite("edge_periods", &LinkSettings::edge_periods)
        .def_readwrite("num_air_tags", &LinkSettings::num_air_tags);

    py::class_<FrameFormat>(m, "FrameFormat")
        .def(py::init<const LinkSettings&>(), "settings"_a)
        .def_property_readonly("link", &FrameFormat::link, py::return_value_policy::copy)
        .def_property_readonly("samples_per_bit", &FrameFormat::samples_per_bit)
        .def_property_readonly("command_periods", &FrameFormat::command_periods)
        .def_property_readonly("sounding_start", &FrameFormat::sounding_start)
        .def_property_readonly("sounding_end", &FrameFormat::sounding_end)
        .def_property_readonly("frame_samples", &FrameFormat::frame_samples)
        .def_property_readonly("levels_per_dwell", &FrameFormat::levels_per_dwell)
        .def_property_readonly("level_periods", &FrameFormat::level_periods)
        .def_property_readonly("gap_periods", &FrameFormat::gap_periods)
        .def_property_readonly("frame_periods", &FrameFormat::frame_periods);
}

void bind_modes(py::module& m)
{
    py::class_<Mode>(m, "Mode")
        .def_readonly("name", &Mode::name)
        .def_readonly("symbol_bits", &Mode::symbol_bits)
        .def_readonly("needed_sinr_db", &Mode::needed_sinr_db);
    m.attr("MODES") = py::tuple(py::cast(modes, py::return_value_policy::copy));
    m.def(
        "payload_bits",
        [](const FrameFormat& format, size_t mode, bool sounded) {
            if (mode == line_mode)
                return 8 * format.link().packets_per_frame * format.link().payload_bytes;
            const BurstFormat burst(format, modes.at(mode), sounded);
            return 8 * burst.packets * burst.payload_bytes();
        },
        "frame_format"_a, "mode"_a, "sounded"_a);
    m.def(
        "likeliest_bits",
        [](std::vector<float> soft, size_t mode, size_t num_bytes) {
            std::vector<uint8_t> bits(8 * num_bytes);
            soft.resize(2 * bits.size() + 8);
            ViterbiDecoder().decode(soft.data(), 1, modes.at(mode).code, bits);
            return bits;
        },
        "soft"_a, "mode"_a, "num_bytes"_a);
}

} // namespace

PYBIND11_MODULE(_framed, m)
{
    bind_frame_format(m);
    bind_modes(m);
}
