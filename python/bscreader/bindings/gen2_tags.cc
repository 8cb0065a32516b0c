// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"
#include "gen2/tags/gen2_air.h"
#include <pybind11/complex.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace gr::bscreader;
using namespace gr::bscreader::gen2;
using namespace pybind11::literals;

namespace {

std::string to_hex(const std::vector<uint16_t>& words)
{
    std::string text;
    for (const uint16_t word : words)
        for (int shift = 12; shift >= 0; shift -= 4)
            text += "0123456789ABCDEF"[word >> shift & 15];
    return text;
}

SampleArray process(Gen2Air& air, const SampleArray& tx)
{
    const size_t antennas = air.num_antennas();
    require_rows(tx, antennas);
    const size_t count = tx.shape(1);
    SampleArray rx({antennas, count});
    air.process(row_pointers(tx.data(), antennas, count).data(),
                row_pointers(rx.mutable_data(), antennas, count).data(), 0, count);
    return rx;
}

} // namespace

PYBIND11_MODULE(_gen2_tags, m)
{
    py::module::import("bscreader._sim");

    py::class_<SentReply>(m, "SentReply")
        .def_readonly("tag", &SentReply::tag)
        .def_property_readonly("kind",
                               [](const SentReply& reply) {
                                   constexpr const char* names[] = {"rn16",  "epc",     "handle",
                                                                    "words", "written", "error"};
                                   return names[reply.kind];
                               })
        .def_readonly("number", &SentReply::number)
        .def_readonly("start_s", &SentReply::start_s)
        .def_readonly("end_s", &SentReply::end_s);

    py::class_<TagCounts>(m, "TagCounts")
        .def_readonly("rn16s", &TagCounts::rn16s)
        .def_readonly("epcs", &TagCounts::epcs)
        .def_readonly("writes", &TagCounts::writes)
        .def_readonly("power_ups", &TagCounts::power_ups)
        .def_readonly("acks", &TagCounts::acks)
        .def_readonly("late_acks", &TagCounts::late_acks)
        .def_readonly("missed_acks", &TagCounts::missed_acks);

    py::class_<TagTruth>(m, "TagTruth", "Memory is given as hex, in capitals.")
        .def_property_readonly("epc", [](const TagTruth& tag) { return to_hex(tag.epcs.back()); })
        .def_property_readonly("epcs",
                               [](const TagTruth& tag) {
                                   std::vector<std::string> all;
                                   for (const auto& epc : tag.epcs)
                                       all.push_back(to_hex(epc));
                                   return all;
                               })
        .def_property_readonly("tid", [](const TagTruth& tag) { return to_hex(tag.tid); })
        .def_property_readonly("user", [](const TagTruth& tag) { return to_hex(tag.user); })
        .def_readonly("forward", &TagTruth::forward)
        .def_readonly("backward", &TagTruth::backward)
        .def_readonly("reflection", &TagTruth::reflection)
        .def_readonly("incident_w", &TagTruth::incident_w)
        .def_readonly("wake_w", &TagTruth::wake_w)
        .def_readonly("best_beam_w", &TagTruth::best_beam_w)
        .def_readonly("powered", &TagTruth::powered)
        .def_readonly("counts", &TagTruth::counts)
        .def_property_readonly("reachable", &TagTruth::reachable);

    py::class_<Gen2Air, std::shared_ptr<Gen2Air>>(m, "Gen2Air", "The air with Gen2 tags in it.")
        .def(py::init<const AirSettings&, double, double>(), "settings"_a, "sample_rate_hz"_a,
             "samples_per_bit"_a)
        .def("process", &process, "tx"_a)
        .def("pause", &Gen2Air::pause, "count"_a)
        .def("retune", &Gen2Air::retune, "carrier_hz"_a)
        .def_property_readonly("now_samples", &Gen2Air::now_samples)
        .def("truth", &Gen2Air::truth)
        .def("take_replies", &Gen2Air::take_replies);
}
