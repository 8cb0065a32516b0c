// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/cascade_predictor.h"
#include "link/convolutional_code.h"
#include <gnuradio/bscreader/air_settings.h>
#include <gnuradio/bscreader/frame_format.h>
#include <pybind11/complex.h>
#include <pybind11/eigen.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace gr::bscreader;
using namespace pybind11::literals;

namespace {

void bind_frame_format(py::module& m)
{
    py::class_<LinkSettings>(m, "LinkSettings")
        .def(py::init())
        .def_readwrite("sample_rate_hz", &LinkSettings::sample_rate_hz)
        .def_readwrite("link_frequency_hz", &LinkSettings::link_frequency_hz)
        .def_readwrite("miller", &LinkSettings::miller)
        .def_readwrite("num_antennas", &LinkSettings::num_antennas)
        .def_readwrite("num_slots", &LinkSettings::num_slots)
        .def_readwrite("payload_bytes", &LinkSettings::payload_bytes)
        .def_readwrite("packets_per_frame", &LinkSettings::packets_per_frame)
        .def_readwrite("pilot_repeats", &LinkSettings::pilot_repeats)
        .def_readwrite("clock_tolerance_ppm", &LinkSettings::clock_tolerance_ppm)
        .def_readwrite("sounding_alpha", &LinkSettings::sounding_alpha)
        .def_readwrite("waiting_alpha", &LinkSettings::waiting_alpha);

    py::class_<FrameFormat>(m, "FrameFormat")
        .def(py::init<const LinkSettings&>(), "settings"_a)
        .def_property_readonly("link", &FrameFormat::link, py::return_value_policy::copy)
        .def_property_readonly("samples_per_bit", &FrameFormat::samples_per_bit)
        .def_property_readonly("sounding_start", &FrameFormat::sounding_start)
        .def_property_readonly("sounding_end", &FrameFormat::sounding_end)
        .def_property_readonly("frame_samples", &FrameFormat::frame_samples)
        .def_property_readonly("levels_per_dwell", &FrameFormat::levels_per_dwell)
        .def_property_readonly("level_periods", &FrameFormat::level_periods)
        .def_property_readonly("gap_periods", &FrameFormat::gap_periods)
        .def_property_readonly("frame_periods", &FrameFormat::frame_periods);
}

void bind_modes(py::module& m)
{
    py::class_<Mode>(m, "Mode")
        .def_readonly("name", &Mode::name)
        .def_readonly("symbol_bits", &Mode::symbol_bits)
        .def_readonly("needed_sinr_db", &Mode::needed_sinr_db);
    m.attr("MODES") = py::tuple(py::cast(modes, py::return_value_policy::copy));
    m.def(
        "payload_bits",
        [](const FrameFormat& format, size_t mode, bool sounded) {
            if (mode == line_mode)
                return 8 * format.link().packets_per_frame * format.link().payload_bytes;
            const BurstLayout layout(format, modes.at(mode), sounded);
            return 8 * layout.packets * layout.payload_bytes();
        },
        "frame_format"_a, "mode"_a, "sounded"_a);
    m.def(
        "likeliest_bits",
        [](std::vector<float> soft, size_t mode, size_t num_bytes) {
            std::vector<uint8_t> bits(8 * num_bytes);
            soft.resize(2 * bits.size() + 8);
            ViterbiDecoder().decode(soft.data(), 1, modes.at(mode).code, bits);
            return bits;
        },
        "soft"_a, "mode"_a, "num_bytes"_a);
}

void bind_estimation(py::module& m)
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

void bind_air_settings(py::module& m)
{
    py::class_<SimulatedTagSettings>(m, "SimulatedTagSettings")
        .def(py::init())
        .def_readwrite("path_gain", &SimulatedTagSettings::path_gain)
        .def_readwrite("clock_error_ppm", &SimulatedTagSettings::clock_error_ppm)
        .def_readwrite("start_jitter_s", &SimulatedTagSettings::start_jitter_s)
        .def_readwrite("payloads", &SimulatedTagSettings::payloads);

    py::class_<AirEvent> event(m, "AirEvent");
    py::enum_<AirEvent::Kind>(event, "Kind")
        .value("tag_away", AirEvent::tag_away)
        .value("tag_deaf", AirEvent::tag_deaf)
        .value("antenna_dead", AirEvent::antenna_dead)
        .value("leakage_change", AirEvent::leakage_change)
        .value("not_finite", AirEvent::not_finite);
    event.def(py::init<AirEvent::Kind, double, double, size_t, double>(), "kind"_a, "start_s"_a,
              "end_s"_a, "index"_a, "gain"_a);

    py::class_<AirSettings>(m, "AirSettings")
        .def(py::init())
        .def_readwrite("seed", &AirSettings::seed)
        .def_readwrite("tags", &AirSettings::tags)
        .def_readwrite("doppler_hz", &AirSettings::doppler_hz)
        .def_readwrite("tx_gains", &AirSettings::tx_gains)
        .def_readwrite("rx_gains", &AirSettings::rx_gains)
        .def_readwrite("leakage", &AirSettings::leakage)
        .def_readwrite("leakage_drift", &AirSettings::leakage_drift)
        .def_readwrite("leakage_drift_hz", &AirSettings::leakage_drift_hz)
        .def_readwrite("phase_noise_per_bit", &AirSettings::phase_noise_per_bit)
        .def_readwrite("carrier_offset_hz", &AirSettings::carrier_offset_hz)
        .def_readwrite("noise_per_sample", &AirSettings::noise_per_sample)
        .def_readwrite("adc_bits", &AirSettings::adc_bits)
        .def_readwrite("delay_samples", &AirSettings::delay_samples)
        .def_readwrite("events", &AirSettings::events);
}

} // namespace

PYBIND11_MODULE(_link, m)
{
    bind_frame_format(m);
    bind_air_settings(m);
    bind_modes(m);
    bind_estimation(m);
}
