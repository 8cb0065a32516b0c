// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/amplifier_model.h"
#include "channel/cascade.h"
#include "channel/cascade_predictor.h"
#include "channel/noise_model.h"
#include "channel/step_residue.h"
#include <pybind11/eigen.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace gr::bscreader;
using namespace pybind11::literals;

PYBIND11_MODULE(_channel, m)
{
    m.def("sounding_beams", &sounding_beams, "num_antennas"_a);
    py::class_<Whitener>(m, "Whitener")
        .def(py::init([](const ComplexMatrix& floor, const ComplexMatrix& sources) {
                 Whitener whitener(floor.rows());
                 if (floor.size() == 0 || !whitener.assign(floor, sources))
                     throw std::invalid_argument(
                         "the noise must be N by N, finite and positive definite");
                 return whitener;
             }),
             "noise_floor"_a, "phase_noise_sources"_a);
    m.def(
        "phase_noise_sources",
        [](const ComplexMatrix& floor, const ComplexMatrix& leakage, const RealMatrix& phases) {
            const Eigen::Index n = floor.rows();
            if (n == 0 || floor.cols() != n || leakage.rows() != n || leakage.cols() != n ||
                phases.rows() != 2 * n || phases.cols() != 2 * n)
                throw std::invalid_argument(
                    "the floor and the leakage must be N by N, and the phases 2N by 2N");
            return phase_noise_sources({floor, leakage, phases});
        },
        "noise_floor"_a, "leakage"_a, "phase_covariance"_a);
    m.def(
        "predistorted",
        [](const Eigen::VectorXcd& beam, const Eigen::VectorXcd& gain) -> Eigen::VectorXcd {
            if (beam.size() == 0 || size_t(beam.size()) > max_antennas ||
                size_t(gain.size()) != AmplifierModel::terms * beam.size())
                throw std::invalid_argument(
                    "amplifier_gain must hold three terms for each weight of the beam");
            const Beam weights = predistorted(Beam(beam.data(), beam.data() + beam.size()),
                                              {gain.data(), gain.data() + gain.size()});
            return Eigen::VectorXcd::Map(weights.data(), weights.size());
        },
        "beam"_a, "amplifier_gain"_a);
    m.def(
        "split_cascades",
        [](const ComplexMatrix& cascades, const Whitener& noise,
           const Eigen::VectorXd& error_scale) {
            TagChannels tags;
            CascadeSplitter(noise.num_antennas()).split(cascades, noise, error_scale, tags);
            return py::make_tuple(tags.forward, tags.backward, tags.quality_db, tags.present);
        },
        "cascades"_a, "noise"_a, "error_scale"_a);
    m.def("step_residue_share", &step_residue_share, "cascade"_a, "leakage"_a, "noise"_a);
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
