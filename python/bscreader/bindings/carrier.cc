// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"
#include "channel/leakage_canceller.h"
#include "channel/noise_estimator.h"
#include <pybind11/eigen.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace gr::bscreader;
using namespace pybind11::literals;

namespace {

/// A LeakageCanceller for a stretch of carrier that has the same segments in every frame.
class SegmentCanceller {
public:
    SegmentCanceller(size_t num_antennas, LeakageCanceller::Segments segments,
                     double sample_rate_hz)
        : d_num_antennas(num_antennas), d_segments(std::move(segments)),
          d_canceller(num_antennas, longest(d_segments, num_antennas), 0, sample_rate_hz)
    {
    }

    /// The cancelled samples, and the estimate that their sounding gave.
    std::pair<SampleArray, LeakageEstimate> cancel(const SampleArray& samples,
                                                   const std::vector<cf64>& beam, bool locked,
                                                   double sounding_norm)
    {
        require_rows(samples, d_num_antennas);
        if (beam.size() != d_num_antennas)
            throw std::invalid_argument("the beam needs a weight for each antenna");
        const size_t count = samples.shape(1);
        SampleArray cancelled({d_num_antennas, count});
        const auto in = row_pointers(samples.data(), d_num_antennas, count);
        const auto out = row_pointers(cancelled.mutable_data(), d_num_antennas, count);
        d_canceller.begin(d_segments, Beam(beam.begin(), beam.end()), locked, sounding_norm);
        LeakageEstimate estimate;
        for (size_t done = 0; done < count;) {
            done += d_canceller.process(in.data(), out.data(), done, count - done);
            if (const LeakageEstimate* ready = d_canceller.take_estimate())
                estimate = *ready;
        }
        return {cancelled, estimate};
    }

    void skip(size_t samples) { d_canceller.skip(samples); }

private:
    static size_t longest(const LeakageCanceller::Segments& segments, size_t num_antennas)
    {
        size_t most = 0;
        for (const CarrierSegment& segment : segments) {
            if (segment.samples == 0 || segment.beam >= num_antennas)
                throw std::invalid_argument("a segment needs samples, and one of the N beams");
            most = std::max(most, segment.samples);
        }
        if (most == 0 || num_antennas > max_antennas)
            throw std::invalid_argument("give some segments, and no more antennas than the limit");
        return most;
    }

    const size_t d_num_antennas;
    const LeakageCanceller::Segments d_segments;
    LeakageCanceller d_canceller;
};

} // namespace

// What the reader learns from its bare carrier: the leakage and the noise.
PYBIND11_MODULE(_carrier, m)
{
    py::enum_<CarrierSegment::Kind>(m, "SegmentKind")
        .value("guard", CarrierSegment::guard)
        .value("pilot", CarrierSegment::pilot)
        .value("settle", CarrierSegment::settle)
        .value("quiet", CarrierSegment::quiet)
        .value("data", CarrierSegment::data);
    py::class_<CarrierSegment>(m, "CarrierSegment")
        .def(py::init<CarrierSegment::Kind, size_t, size_t>(), "kind"_a, "samples"_a, "beam"_a);
    py::class_<LeakageEstimate>(m, "LeakageEstimate")
        .def_readonly("leakage", &LeakageEstimate::leakage)
        .def_readonly("amplifier_gain", &LeakageEstimate::amplifier_gain)
        .def_readonly("depth_db", &LeakageEstimate::depth_db)
        .def_readonly("offset_hz", &LeakageEstimate::offset_hz)
        .def_readonly("intact", &LeakageEstimate::intact);
    py::class_<SegmentCanceller>(m, "SegmentCanceller")
        .def(py::init<size_t, LeakageCanceller::Segments, double>(), "num_antennas"_a, "segments"_a,
             "sample_rate_hz"_a)
        .def("cancel", &SegmentCanceller::cancel, "samples"_a, "beam"_a, "locked"_a,
             "sounding_norm"_a)
        .def("skip", &SegmentCanceller::skip, "samples"_a);

    py::class_<NoiseEstimator>(m, "NoiseEstimator")
        .def(py::init<size_t, size_t>(), "num_antennas"_a, "samples_per_sounding"_a)
        .def(
            "update",
            [](NoiseEstimator& estimator, const std::vector<RealMatrix>& scatter,
               const ComplexMatrix& leakage, double beam_norm) {
                const Eigen::Index n = estimator.precisions().size();
                const auto fits = [n](const RealMatrix& matrix) {
                    return matrix.rows() == 2 * n && matrix.cols() == 2 * n && matrix.allFinite();
                };
                if (Eigen::Index(scatter.size()) != n || leakage.rows() != n ||
                    leakage.cols() != n || !std::all_of(scatter.begin(), scatter.end(), fits))
                    throw std::invalid_argument(
                        "give N finite scatters of 2N by 2N, and a leakage of N by N");
                estimator.update(scatter, leakage, beam_norm);
                return std::make_tuple(estimator.circular().covariance,
                                       estimator.circular().leakage_noise, estimator.model().floor,
                                       estimator.model().phase_covariance);
            },
            "scatter"_a, "leakage"_a, "beam_norm"_a);
}
