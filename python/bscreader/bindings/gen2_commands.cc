// SPDX-License-Identifier: GPL-3.0-or-later
#include "gen2/commands/commands.h"
#include "gen2/commands/modulator.h"
#include "gen2/crc.h"
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace gr::bscreader::gen2;
using namespace pybind11::literals;

namespace {

py::array_t<float> to_array(const std::vector<float>& samples)
{
    return py::array_t<float>(samples.size(), samples.data());
}

void bind_commands(py::module& m)
{
    py::enum_<Bank>(m, "Bank")
        .value("reserved", Bank::reserved)
        .value("epc", Bank::epc)
        .value("tid", Bank::tid)
        .value("user", Bank::user);
    m.attr("SL_TARGET") = sl_target;
    m.def(
        "select_bits",
        [](const Bits& mask, unsigned pointer, Bank bank, unsigned target, unsigned action,
           bool truncate) {
            return select_bits({target, Action(action), bank, pointer, mask, truncate});
        },
        "mask"_a = Bits(), "pointer"_a = epc_bit, "bank"_a = Bank::epc, "target"_a = sl_target,
        "action"_a = 0, "truncate"_a = false);
    m.def(
        "query_bits",
        [](const Link& link, unsigned q, unsigned session, bool target_b,
           std::optional<bool> selected) {
            const Selection selection = !selected   ? Selection::all
                                        : *selected ? Selection::selected
                                                    : Selection::not_selected;
            return query_bits(link, {q, session, Flag(target_b), selection});
        },
        "link"_a, "q"_a = 0, "session"_a = 0, "target_b"_a = false, "selected"_a = py::none());
    m.def("query_rep_bits", &query_rep_bits, "session"_a = 0);
    m.def(
        "query_adjust_bits",
        [](unsigned session, int step) {
            return query_adjust_bits(session, step > 0   ? QStep::up
                                              : step < 0 ? QStep::down
                                                         : QStep::same);
        },
        "session"_a = 0, "step"_a = 0);
    m.def("ack_bits", &ack_bits, "rn16"_a);
    m.def("nak_bits", &nak_bits);
    m.def("req_rn_bits", &req_rn_bits, "rn16_or_handle"_a);
    m.def("read_bits", &read_bits, "bank"_a, "first_word"_a, "num_words"_a, "handle"_a);
    m.def("write_bits", &write_bits, "bank"_a, "word"_a, "value"_a, "cover"_a, "handle"_a);
    m.def("crc5_of", &crc5_of, "bits"_a);
    m.def("crc16_of", py::overload_cast<const Bits&>(&crc16_of), "bits"_a);
}

} // namespace

PYBIND11_MODULE(_gen2_commands, m)
{
    py::class_<Link>(m, "Link")
        .def(py::init<double, double, double, int, bool>(), "tari_s"_a = Link().tari_s,
             "one_taris"_a = Link().one_taris, "link_frequency_hz"_a = Link().link_frequency_hz,
             "miller"_a = Link().miller, "pilot"_a = Link().pilot)
        .def_readwrite("tari_s", &Link::tari_s)
        .def_readwrite("one_taris", &Link::one_taris)
        .def_readwrite("link_frequency_hz", &Link::link_frequency_hz)
        .def_readwrite("miller", &Link::miller)
        .def_readwrite("pilot", &Link::pilot)
        .def_property_readonly("rtcal_s", &Link::rtcal_s)
        .def_property_readonly("trcal_s", &Link::trcal_s)
        .def_property_readonly("frequency_tolerance", &Link::frequency_tolerance)
        .def_property_readonly("t1_s", &Link::t1_s)
        .def_property_readonly("max_t1_s", &Link::max_t1_s)
        .def_property_readonly("max_t2_s", &Link::max_t2_s)
        .def_property_readonly("min_t4_s", &Link::min_t4_s)
        .def("reply_s", &Link::reply_s, "num_bits"_a);

    py::class_<Envelope>(m, "Envelope")
        .def_property_readonly("samples", [](const Envelope& e) { return to_array(e.samples); })
        .def_readonly("first_fall", &Envelope::first_fall)
        .def_readonly("last_rise", &Envelope::last_rise);

    py::class_<Modulator>(m, "Modulator")
        .def(py::init<const Link&, double>(), "link"_a, "sample_rate_hz"_a)
        .def("modulate", py::overload_cast<const Bits&>(&Modulator::modulate, py::const_),
             "command"_a)
        .def("ack_head", &Modulator::ack_head)
        .def(
            "ack_tail",
            [](const Modulator& modulator, uint16_t rn16) {
                Envelope tail;
                modulator.ack_tail(rn16, tail);
                return tail;
            },
            "rn16"_a)
        .def("carrier_rise", [](const Modulator& self) { return to_array(self.carrier_rise()); })
        .def("carrier_fall", [](const Modulator& self) { return to_array(self.carrier_fall()); });

    bind_commands(m);
}
