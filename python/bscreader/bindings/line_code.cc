// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"
#include "line_code/crc.h"
#include "line_code/reply_decoder.h"
#include <pybind11/complex.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace gr::bscreader;
using namespace pybind11::literals;

namespace {

template <typename Value>
py::array_t<Value> copy_of(const std::vector<Value>& values)
{
    return py::array_t<Value>(values.size(), values.data());
}

/// A reply with the track behind it, which outlives the decoder's next call.
struct TrackedReply : Reply {
    py::array_t<double> edges;
    py::array_t<cf32> outputs;
    py::array_t<int8_t> levels;
};

TrackedReply decode_array(ReplyDecoder& decoder, const SampleArray& samples, double earliest_start,
                          double latest_start, size_t num_bits)
{
    if (samples.ndim() != 1)
        throw std::invalid_argument("samples must have one dimension");
    const Reply& reply =
        decoder.decode(samples.data(), samples.size(), earliest_start, latest_start, num_bits);
    const Track& track = decoder.track();
    return {reply, py::array_t<double>(track.num_chips + 1, track.edges.data()),
            py::array_t<cf32>(2 * track.num_bits, track.outputs.data()),
            py::array_t<int8_t>(2 * track.num_bits, track.levels.data())};
}

} // namespace

PYBIND11_MODULE(_line_code, m)
{
    m.def(
        "crc16",
        [](const std::string& bytes) {
            return crc16(reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size());
        },
        "data"_a);
    m.def(
        "encode_reply",
        [](const std::vector<uint8_t>& bits, int miller, bool long_pilot) {
            return copy_of(encode_reply(bits, miller, long_pilot));
        },
        "bits"_a, "miller"_a, "long_pilot"_a);
    m.def("reply_chips", &reply_chips, "num_bits"_a, "miller"_a, "long_pilot"_a);

    py::class_<TrackedReply>(m, "Reply")
        .def_readonly("found", &Reply::found)
        .def_readonly("start_sample", &Reply::start_sample)
        .def_readonly("samples_per_chip", &Reply::samples_per_chip)
        .def_readonly("gain", &Reply::gain)
        .def_readonly("sinr", &Reply::sinr)
        .def_readonly("edges", &TrackedReply::edges)
        .def_readonly("outputs", &TrackedReply::outputs)
        .def_readonly("levels", &TrackedReply::levels)
        .def_property_readonly("bits", [](const TrackedReply& r) { return copy_of(r.bits); })
        .def_property_readonly("symbols", [](const TrackedReply& r) { return copy_of(r.symbols); });

    py::class_<ReplyDecoder>(m, "ReplyDecoder")
        .def(py::init([](int miller, bool long_pilot, double samples_per_chip,
                         double clock_tolerance, size_t max_bits, double clock_drift,
                         bool open_ended) {
                 return new ReplyDecoder({miller, long_pilot, samples_per_chip, clock_tolerance,
                                          clock_drift, open_ended},
                                         max_bits);
             }),
             "miller"_a, "long_pilot"_a, "samples_per_chip"_a, "clock_tolerance"_a, "max_bits"_a,
             "clock_drift"_a = 0.0, "open_ended"_a = false)
        .def("decode", &decode_array, "samples"_a, "earliest_start"_a, "latest_start"_a,
             "num_bits"_a);
}
