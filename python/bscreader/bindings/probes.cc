// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"
#include "gen2/commands/link.h"
#include "gen2/inventory/probe_search.h"
#include "gen2/slot/slot_reader.h"
#include <pybind11/complex.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace gr::bscreader;
using namespace gr::bscreader::gen2;
using namespace pybind11::literals;

namespace {

/// The samples are bare carrier and any replies, and begin `late_samples` after a Query's end.
ProbeOutcome read_outcome(SlotReader& reader, const SampleArray& samples, const Link& link,
                          double sample_rate_hz, double late_samples)
{
    if (samples.ndim() != 2 || samples.size() == 0)
        throw std::invalid_argument("samples must have a row for each channel");
    const Index count = samples.shape(1);
    Window window{};
    window.channels = row_pointers(samples.data(), samples.shape(0), count);
    window.count = window.steady = count;
    window.end = Window::End::closed;
    window.sample_rate_hz = sample_rate_hz;

    Expectation expected{};
    expected.queried = link.line_format(sample_rate_hz);
    expected.millers = {link.miller};
    expected.chip_samples = expected.queried->chip_samples;
    expected.asked = Answer::rn16;
    expected.has_pilot = link.pilot;
    const Interval due =
        turnaround(link.rtcal_s() * sample_rate_hz, expected.chip_samples, sample_rate_hz);
    expected.due =
        expected.starts = {std::max(0.0, due.start - late_samples), due.stop - late_samples};

    const py::gil_scoped_release released;
    const Slot slot = reader.read(window, expected);
    ProbeOutcome outcome;
    for (const gen2::Reply& reply : slot.replies)
        outcome.gains.push_back(reply.gains);
    outcome.has_unresolved = slot.miss.has_value();
    return outcome;
}

} // namespace

PYBIND11_MODULE(_probes, m)
{
    py::module::import("bscreader._gen2_commands");

    py::class_<Identity>(m, "Identity", py::module_local())
        .def(py::init<uint16_t, Words>(), "pc"_a, "epc"_a)
        .def_readonly("pc", &Identity::pc)
        .def_readonly("epc", &Identity::epc)
        .def("bank_bits", &Identity::bank_bits);
    py::class_<Probe>(m, "Probe", py::module_local());
    m.def("probe_commands", &probe_commands, "link"_a, "probe"_a, "previous"_a);
    py::class_<ProbeOutcome>(m, "ProbeOutcome", py::module_local())
        .def(py::init<std::vector<std::vector<cf64>>, bool>(), "gains"_a, "has_unresolved"_a)
        .def_readonly("gains", &ProbeOutcome::gains)
        .def_readonly("has_unresolved", &ProbeOutcome::has_unresolved);
    py::class_<ProbeSearch>(m, "ProbeSearch", py::module_local())
        .def(py::init<size_t, const std::vector<Identity>&, bool>(), "max_group"_a, "known"_a,
             "silences_by_crc"_a)
        .def("next_batch", &ProbeSearch::next_batch)
        .def(
            "hear",
            [](ProbeSearch& search, const std::vector<ProbeOutcome>& outcomes) {
                std::vector<Identity> identities;
                for (const FoundTag& tag : search.hear(outcomes))
                    identities.push_back(tag.identity);
                return identities;
            },
            "outcomes"_a);
    py::class_<SlotReader>(m, "SlotReader", py::module_local())
        .def(py::init<>())
        .def("read", &read_outcome, "samples"_a, "link"_a, "sample_rate_hz"_a, "late_samples"_a);
}
