// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/inventory/inventory.h"
#include "gen2/inventory/probe_search.h"
#include "scripted_transceiver.h"
#include <pybind11/complex.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace pybind11::literals;

namespace gr::bscreader::gen2 {
namespace {

void bind_settings(py::module_& m)
{
    py::enum_<Access>(m, "Access")
        .value("automatic", Access::automatic)
        .value("acknowledge", Access::acknowledge)
        .value("select", Access::select);
    py::enum_<Beams>(m, "Beams")
        .value("array", Beams::array)
        .value("switched", Beams::switched)
        .value("single", Beams::single);
    py::enum_<Region>(m, "Region")
        .value("none", Region::none)
        .value("us", Region::us)
        .value("eu", Region::eu);
    py::enum_<Target>(m, "Target")
        .value("a", Target::a)
        .value("b", Target::b)
        .value("alternate", Target::alternate);
    py::class_<WriteOrder>(m, "WriteOrder")
        .def(py::init<Words, unsigned, unsigned, Words>(), "epc"_a, "bank"_a, "first_word"_a,
             "words"_a);
    using Settings = InventorySettings;
    py::class_<Settings>(m, "InventorySettings")
        .def(py::init())
        .def_readwrite("access", &Settings::access)
        .def_readwrite("beams", &Settings::beams)
        .def_readwrite("region", &Settings::region)
        .def_readwrite("frequency_hz", &Settings::frequency_hz)
        .def_readwrite("amplitude", &Settings::amplitude)
        .def_readwrite("link", &Settings::link)
        .def_readwrite("select_link", &Settings::select_link)
        .def_readwrite("session", &Settings::session)
        .def_readwrite("target", &Settings::target)
        .def_readwrite("tid_words", &Settings::tid_words)
        .def_readwrite("user_words", &Settings::user_words)
        .def_readwrite("write", &Settings::write)
        .def_readwrite("seed", &Settings::seed);
}

void bind_results(py::module_& m)
{
    py::enum_<WriteOutcome>(m, "WriteOutcome")
        .value("none", WriteOutcome::none)
        .value("not_found", WriteOutcome::not_found)
        .value("unverified", WriteOutcome::unverified)
        .value("refused", WriteOutcome::refused)
        .value("verified", WriteOutcome::verified);
    py::class_<TagRead>(m, "TagRead")
        .def_readonly("epc", &TagRead::epc)
        .def_readonly("pc", &TagRead::pc)
        .def_readonly("time_s", &TagRead::time_s)
        .def_readonly("frequency_hz", &TagRead::frequency_hz)
        .def_readonly("gains", &TagRead::gains)
        .def_readonly("beam", &TagRead::beam)
        .def_readonly("snr", &TagRead::snr)
        .def_readonly("tid", &TagRead::tid)
        .def_readonly("user", &TagRead::user);
    using Counters = InventoryCounters;
    py::class_<Counters>(m, "InventoryCounters")
        .def_readonly("access", &Counters::access)
        .def_readonly("fell_back", &Counters::fell_back)
        .def_readonly("round_trip_s", &Counters::round_trip_s)
        .def_readonly("elapsed_s", &Counters::elapsed_s)
        .def_readonly("slots", &Counters::slots)
        .def_readonly("empty_slots", &Counters::empty_slots)
        .def_readonly("collided_slots", &Counters::collided_slots)
        .def_readonly("reads", &Counters::reads)
        .def_readonly("tags", &Counters::tags)
        .def_readonly("acks", &Counters::acks)
        .def_readonly("late_acks", &Counters::late_acks)
        .def_readonly("turnaround_median_s", &Counters::turnaround_median_s)
        .def_readonly("turnaround_p99_s", &Counters::turnaround_p99_s)
        .def_readonly("preparation_median_s", &Counters::preparation_median_s)
        .def_readonly("preparation_p99_s", &Counters::preparation_p99_s)
        .def_readonly("overflows", &Counters::overflows)
        .def_readonly("late_packets", &Counters::late_packets)
        .def_readonly("beams_tried", &Counters::beams_tried)
        .def_readonly("hops", &Counters::hops)
        .def_readonly("write", &Counters::write)
        .def_readonly("write_error_code", &Counters::write_error_code);
}

// For tests, which stand in for the radio.
void bind_probe_search(py::module_& m)
{
    py::class_<Mask>(m, "Mask", py::module_local())
        .def_readonly("pointer", &Mask::pointer)
        .def_readonly("bits", &Mask::bits);
    py::class_<Probe>(m, "Probe", py::module_local())
        .def_readonly("group", &Probe::group)
        .def_readonly("excluded", &Probe::excluded)
        .def_readonly("test", &Probe::test);
    py::class_<ProbeOutcome>(m, "ProbeOutcome", py::module_local())
        .def(py::init<std::vector<std::vector<cf64>>, bool>(), "gains"_a, "has_unresolved"_a);
    py::class_<Identity>(m, "Identity", py::module_local())
        .def(py::init<uint16_t, Words>(), "pc"_a, "epc"_a)
        .def_readonly("pc", &Identity::pc)
        .def_readonly("epc", &Identity::epc);
    py::class_<FoundTag>(m, "FoundTag", py::module_local())
        .def_readonly("identity", &FoundTag::identity);
    py::class_<ProbeSearch>(m, "ProbeSearch", py::module_local())
        .def(py::init<size_t, const std::vector<Identity>&, bool>(), "max_group"_a,
             "known"_a = std::vector<Identity>(), "silences_by_crc"_a = true)
        .def("next_batch", &ProbeSearch::next_batch)
        .def("hear", &ProbeSearch::hear, "outcomes"_a);
}

} // namespace

PYBIND11_MODULE(_inventory, m)
{
    py::module::import("bscreader._gen2_commands");
    bind_settings(m);
    bind_results(m);
    bind_probe_search(m);
    py::class_<Transceiver, std::shared_ptr<Transceiver>>(m, "Transceiver");
    py::class_<ScriptedTransceiver, Transceiver, std::shared_ptr<ScriptedTransceiver>>(
        m, "ScriptedTransceiver")
        .def(py::init<py::object>(), "script"_a);
    py::class_<Inventory>(m, "Inventory")
        .def(py::init<Transceiver&, InventorySettings>(), "radio"_a, "settings"_a,
             py::keep_alive<1, 2>())
        .def("run", &Inventory::run, "seconds"_a, py::call_guard<py::gil_scoped_release>())
        .def("stop", &Inventory::stop)
        .def("take_reads", &Inventory::take_reads)
        .def("counters", &Inventory::counters);
}

} // namespace gr::bscreader::gen2
