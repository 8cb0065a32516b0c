// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/fused.h"
#include "blocks/script_source.h"
#include "pmt_conversion.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/bscreader/channel_estimator.h>
#include <gnuradio/bscreader/combiner.h>
#include <gnuradio/bscreader/decoder.h>
#include <gnuradio/bscreader/frame_source.h>
#include <gnuradio/bscreader/frame_sync.h>
#include <gnuradio/bscreader/leakage_canceller.h>
#include <gnuradio/bscreader/precoder.h>
#include <gnuradio/bscreader/simulated_air.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace gr::bscreader;
using namespace pybind11::literals;

namespace {

template <typename Block>
using BlockClass =
    py::class_<Block, gr::sync_block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

std::vector<py::ssize_t> weight_shape(const combiner& block)
{
    return {block.input_signature()->max_streams(), block.output_signature()->max_streams()};
}

void set_weights(combiner& block, const py::object& weights)
{
    const auto shape = weight_shape(block);
    const auto array = py::array_t < gr_complex,
               py::array::c_style | py::array::forcecast > ::ensure(weights);
    if (!array || !(array.ndim() == 1 || (array.ndim() == 2 && array.shape(0) == shape[0])))
        throw std::invalid_argument("weights must be a matrix of " + std::to_string(shape[0]) +
                                    " antennas by " + std::to_string(shape[1]) + " tags");
    block.set_weights({array.data(), array.data() + array.size()});
}

py::array_t<gr_complex> weights(const combiner& block)
{
    return py::array_t<gr_complex>(weight_shape(block), block.weights().data());
}

/// Whether nothing more will come, with at most `holding` items left. Python's blocks cannot tell.
bool input_has_ended(gr::block& block, unsigned port, int holding)
{
    const auto input = block.detail()->input(port);
    gr::thread::scoped_lock guard(*input->mutex());
    return input->done() && input->items_available() <= holding;
}

} // namespace

PYBIND11_MODULE(_blocks, m)
{
    py::module::import("gnuradio.gr");
    py::module::import("bscreader._framed");
    py::module::import("bscreader._sim");

    m.def("to_python", &to_python, "message"_a);
    m.def("input_has_ended", &input_has_ended, "block"_a, "port"_a,
          "holding"_a = std::numeric_limits<int>::max());
    m.def("to_pmt", &to_pmt, "value"_a);

    BlockClass<frame_source>(m, "frame_source", "The carrier's envelope, cut into frames.")
        .def(py::init(&frame_source::make), "frame_format"_a, "lockstep"_a = false);
    BlockClass<precoder>(m, "precoder", "Spreads the carrier over N antennas.")
        .def(py::init(&precoder::make), "num_antennas"_a, "amplitude"_a = 0.7)
        .def("set_beam", &precoder::set_beam, "beam"_a)
        .def("set_amplitude", &precoder::set_amplitude, "amplitude"_a);
    BlockClass<frame_sync>(m, "frame_sync", "Finds and tags the frames in N received channels.")
        .def(py::init(&frame_sync::make), "frame_format"_a, "delay_samples"_a = py::none());
    BlockClass<leakage_canceller>(m, "leakage_canceller", "Removes the reader's own carrier.")
        .def(py::init(&leakage_canceller::make), "frame_format"_a)
        .def("depth_db", &leakage_canceller::depth_db);
    BlockClass<channel_estimator>(m, "channel_estimator", "Reports channels and noise per frame.")
        .def(py::init(&channel_estimator::make), "frame_format"_a);
    BlockClass<combiner>(m, "combiner", "Turns N antenna streams y into M tag streams G^H y.")
        .def(py::init(&combiner::make), "num_antennas"_a, "num_tags"_a)
        .def("set_weights", &set_weights, "weights"_a)
        .def("weights", &weights);
    BlockClass<decoder>(m, "decoder", "Decodes the packets in M combined streams.")
        .def(py::init(&decoder::make), "frame_format"_a);
    m.def("script_source", &make_script_source, "first_frame"_a, "edge_samples"_a, "lockstep"_a);
    m.def("sounding_receiver", &make_sounding_receiver, "frame_format"_a, "delay_samples"_a);
    m.def("data_receiver", &make_data_receiver, "frame_format"_a);
    BlockClass<simulated_air>(m, "simulated_air", "A simulated radio, channel and tags.")
        .def(py::init(&simulated_air::make), "frame_format"_a, "settings"_a, "lockstep"_a = false);
}
