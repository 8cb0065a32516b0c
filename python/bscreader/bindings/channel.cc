// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/cascade_predictor.h"
#include <pybind11/eigen.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace gr::bscreader;
using namespace pybind11::literals;

PYBIND11_MODULE(_channel, m)
{
    m.def("sounding_beams", &sounding_beams, "num_antennas"_a);
    py::class_<Whitener>(m, "Whitener")
        .def(py::init([](const ComplexMatrix& floor, const ComplexMatrix& leakage_noise) {
                 Whitener whitener(floor.rows());
                 if (floor.size() == 0 || !whitener.assign({floor, leakage_noise}))
                     throw std::invalid_argument(
                         "the noise must be N by N, finite and positive definite");
                 return whitener;
             }),
             "noise_covariance"_a, "leakage_noise"_a);
    m.def(
        "split_cascades",
        [](const ComplexMatrix& cascades, const Whitener& noise,
           const Eigen::VectorXd& error_scale) {
            TagChannels tags;
            CascadeSplitter(noise.num_antennas()).split(cascades, noise, error_scale, tags);
            return py::make_tuple(tags.forward, tags.backward, tags.quality_db, tags.present);
        },
        "cascades"_a, "noise"_a, "error_scale"_a);
    py::class_<CascadePredictor>(m, "CascadePredictor")
        .def(py::init<double>(), "lead_frames"_a)
        .def("add", &CascadePredictor::add, "frame"_a, "cascade"_a, "noise"_a, "error_scale"_a)
        .def(
            "predict",
            [](const CascadePredictor& predictor, double frame) {
                const auto prediction = predictor.predict(frame);
                return py::make_tuple(prediction.cascade, prediction.noise_gain);
            },
            "frame"_a);
}
