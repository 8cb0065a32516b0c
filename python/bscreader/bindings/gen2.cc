// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"
#include "gen2/stream/receiver.h"
#include "gen2/tones.h"
#include "kernels/resample.h"
#include <mutex>
#include <pybind11/complex.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace pybind11::literals;

namespace gr::bscreader::gen2 {
namespace {

template <typename Event>
std::string text_of_bits(const Event& event)
{
    std::string text(event.bits.size(), '0');
    std::transform(event.bits.begin(), event.bits.end(), text.begin(),
                   [](uint8_t bit) { return '0' + bit; });
    return text;
}

/// All that the stream decoder needs, since one call costs as much as building several values.
py::tuple unpacked(const Reply& reply)
{
    return py::make_tuple(reply.start, reply.stop, text_of_bits(reply), int(reply.content.kind),
                          reply.content.crc_ok, reply.format.miller, reply.format.chip_samples,
                          reply.has_pilot, reply.snr, reply.gains, reply.carriers, reply.channel,
                          reply.tags_in_slot, reply.is_overlapped);
}

/// Calls run without Python's lock, so two threads could otherwise be in one receiver.
struct LockedReceiver : Receiver {
    using Receiver::Receiver;
    std::mutex mutex;

    template <typename Call>
    auto locked(Call call)
    {
        const py::gil_scoped_release released;
        const std::lock_guard lock(mutex);
        return call();
    }
};

void bind_receiver(py::module_& m)
{
    py::enum_<ReplyKind>(m, "ReplyKind")
        .value("rn16", ReplyKind::rn16)
        .value("epc", ReplyKind::epc)
        .value("truncated_epc", ReplyKind::truncated_epc)
        .value("other", ReplyKind::other);
    py::enum_<MissReason>(m, "MissReason")
        .value("cut_off", MissReason::cut_off)
        .value("too_weak", MissReason::too_weak)
        .value("collided", MissReason::collided)
        .value("overlapped", MissReason::overlapped)
        .value("no_preamble", MissReason::no_preamble);

    py::class_<Command>(m, "Command")
        .def_readonly("start", &Command::start)
        .def_readonly("stop", &Command::stop)
        .def_property_readonly("bits", &text_of_bits<Command>)
        .def_readonly("tari", &Command::tari)
        .def_readonly("rtcal", &Command::rtcal)
        .def_readonly("trcal", &Command::trcal);
    py::class_<Reply>(m, "Reply")
        .def_readonly("start", &Reply::start)
        .def_readonly("stop", &Reply::stop)
        .def_property_readonly("bits", &text_of_bits<Reply>)
        .def_property_readonly("kind", [](const Reply& r) { return r.content.kind; })
        .def_property_readonly("crc_ok", [](const Reply& r) { return r.content.crc_ok; })
        .def_property_readonly("miller", [](const Reply& r) { return r.format.miller; })
        .def_property_readonly("chip_samples", [](const Reply& r) { return r.format.chip_samples; })
        .def_readonly("has_pilot", &Reply::has_pilot)
        .def_readonly("snr", &Reply::snr)
        .def_readonly("gains", &Reply::gains)
        .def_readonly("carriers", &Reply::carriers)
        .def_readonly("channel", &Reply::channel)
        .def_readonly("tags_in_slot", &Reply::tags_in_slot)
        .def_readonly("is_overlapped", &Reply::is_overlapped)
        .def("unpacked", &unpacked);
    py::class_<Miss>(m, "Miss")
        .def_readonly("start", &Miss::start)
        .def_readonly("stop", &Miss::stop)
        .def_readonly("reason", &Miss::reason)
        .def_readonly("num_tags", &Miss::num_tags)
        .def_readonly("num_left_out", &Miss::num_left_out);

    py::class_<Tally::Tone>(m, "Tone")
        .def_readonly("frequency_hz", &Tally::Tone::frequency_hz)
        .def_readonly("level_db", &Tally::Tone::level_db);
    py::class_<Tally>(m, "Tally")
        .def_readonly("samples", &Tally::samples)
        .def_readonly("values", &Tally::values)
        .def_readonly("unusable_values", &Tally::unusable_values)
        .def_readonly("is_constant", &Tally::is_constant)
        .def_readonly("commands", &Tally::commands)
        .def_readonly("queried_link_hz", &Tally::queried_link_hz)
        .def_readonly("carrier_offset_hz", &Tally::carrier_offset_hz)
        .def_readonly("tones", &Tally::tones)
        .def_readonly("channel_delays", &Tally::channel_delays)
        .def_readonly("dead_channels", &Tally::dead_channels);

    py::class_<LockedReceiver>(m, "Receiver")
        .def(py::init<size_t, double, int, double>(), "num_channels"_a, "sample_rate_hz"_a,
             "miller"_a = 0, "link_hz"_a = 0.0)
        .def(
            "push",
            [](LockedReceiver& receiver, const SampleArray& samples) {
                require_rows(samples, receiver.num_channels());
                const size_t count = samples.shape(1);
                const auto rows = row_pointers(samples.data(), receiver.num_channels(), count);
                return receiver.locked([&] { return receiver.push(rows.data(), count); });
            },
            "samples"_a)
        .def("finish",
             [](LockedReceiver& receiver) {
                 return receiver.locked([&] { return receiver.finish(); });
             })
        .def_property_readonly("tally", [](LockedReceiver& receiver) {
            return receiver.locked([&] { return receiver.tally(); });
        });
}

// For the tests, which hold these to references.
void bind_arithmetic(py::module_& m)
{
    using Values = std::vector<cf32>;
    static const auto view = [](const Values& values) {
        return Signal::Map(values.data(), values.size());
    };
    m.def("quantile", &quantile);
    m.def("energy_of", [](const Values& values) { return energy_of(view(values)); });
    m.def("inner_product", [](const Values& a, Values b) {
        b.resize(a.size());
        return inner_product(view(a), view(b));
    });
    m.def("tone_amplitude", [](const Values& values, double frequency) {
        return tone_amplitude(view(values), frequency);
    });
    m.def("band_powers", [](const Values& values, size_t size, size_t first, size_t count) {
        const Eigen::ArrayXf powers = band_powers(view(values), size, first, count);
        return std::vector(powers.data(), powers.data() + count);
    });
    m.def("resample", [](Values values, double first, double step, size_t count) {
        values.push_back(values.at(values.size() - 1));
        Values out(count);
        resample({values.data(), values.size() - 2}, first, step, count, out.data());
        return out;
    });
}

} // namespace
} // namespace gr::bscreader::gen2

PYBIND11_MODULE(_gen2, m)
{
    gr::bscreader::gen2::bind_receiver(m);
    gr::bscreader::gen2::bind_arithmetic(m);
}
