// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/bscreader/air_settings.h>
#include <pybind11/complex.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace gr::bscreader;
using namespace pybind11::literals;

PYBIND11_MODULE(_sim, m)
{
    py::class_<Gen2TagSettings>(m, "Gen2TagSettings")
        .def(py::init())
        .def_readwrite("epc", &Gen2TagSettings::epc)
        .def_readwrite("tid", &Gen2TagSettings::tid)
        .def_readwrite("user", &Gen2TagSettings::user)
        .def_readwrite("write_power_ratio", &Gen2TagSettings::write_power_ratio)
        .def_readwrite("start_up_s", &Gen2TagSettings::start_up_s)
        .def_readwrite("write_s", &Gen2TagSettings::write_s)
        .def_readwrite("t2_periods", &Gen2TagSettings::t2_periods)
        .def_readwrite("s1_persistence_s", &Gen2TagSettings::s1_persistence_s)
        .def_readwrite("persistence_s", &Gen2TagSettings::persistence_s)
        .def_readwrite("flag_setting_s", &Gen2TagSettings::flag_setting_s)
        .def_readwrite("clock_error", &Gen2TagSettings::clock_error)
        .def_readwrite("clock_drift", &Gen2TagSettings::clock_drift)
        .def_readwrite("jitter", &Gen2TagSettings::jitter)
        .def_readwrite("reflection", &Gen2TagSettings::reflection)
        .def_readwrite("reflection_exponent", &Gen2TagSettings::reflection_exponent);

    py::class_<SimulatedTagSettings>(m, "SimulatedTagSettings")
        .def(py::init())
        .def_readwrite("path_gain", &SimulatedTagSettings::path_gain)
        .def_readwrite("clock_error_ppm", &SimulatedTagSettings::clock_error_ppm)
        .def_readwrite("start_jitter_s", &SimulatedTagSettings::start_jitter_s)
        .def_readwrite("payloads", &SimulatedTagSettings::payloads)
        .def_readwrite("finds_marker", &SimulatedTagSettings::finds_marker)
        .def_readwrite("sensitivity_w", &SimulatedTagSettings::sensitivity_w)
        .def_readwrite("load_error", &SimulatedTagSettings::load_error)
        .def_readwrite("delay_s", &SimulatedTagSettings::delay_s)
        .def_readwrite("gen2", &SimulatedTagSettings::gen2);

    py::class_<SimulatedChainSettings>(m, "SimulatedChainSettings")
        .def(py::init())
        .def_readwrite("taps", &SimulatedChainSettings::taps)
        .def_readwrite("image", &SimulatedChainSettings::image)
        .def_readwrite("dc", &SimulatedChainSettings::dc);

    py::class_<PhaseNoiseSettings>(m, "PhaseNoiseSettings")
        .def(py::init())
        .def_readwrite("tx_chains", &PhaseNoiseSettings::tx_chains)
        .def_readwrite("rx_chains", &PhaseNoiseSettings::rx_chains)
        .def_readwrite("densities_per_hz", &PhaseNoiseSettings::densities_per_hz)
        .def_readwrite("corners_hz", &PhaseNoiseSettings::corners_hz)
        .def_readwrite("variance_per_bit", &PhaseNoiseSettings::variance_per_bit);

    py::class_<SimulatedRadioSettings>(m, "SimulatedRadioSettings")
        .def(py::init())
        .def_readwrite("tx_chains", &SimulatedRadioSettings::tx_chains)
        .def_readwrite("rx_chains", &SimulatedRadioSettings::rx_chains)
        .def_readwrite("phase_noise", &SimulatedRadioSettings::phase_noise)
        .def_readwrite("compression", &SimulatedRadioSettings::compression)
        .def_readwrite("oscillator_offset_hz", &SimulatedRadioSettings::oscillator_offset_hz)
        .def_readwrite("dac_noise_per_sample", &SimulatedRadioSettings::dac_noise_per_sample)
        .def_readwrite("sc16_transmit", &SimulatedRadioSettings::sc16_transmit)
        .def_readwrite("adc_overloads", &SimulatedRadioSettings::adc_overloads);

    py::class_<AirEvent> event(m, "AirEvent");
    py::enum_<AirEvent::Kind>(event, "Kind")
        .value("tag_away", AirEvent::tag_away)
        .value("tag_deaf", AirEvent::tag_deaf)
        .value("antenna_dead", AirEvent::antenna_dead)
        .value("leakage_change", AirEvent::leakage_change)
        .value("not_finite", AirEvent::not_finite)
        .value("tag_away_in_rn16", AirEvent::tag_away_in_rn16)
        .value("tag_away_in_epc", AirEvent::tag_away_in_epc)
        .value("tag_away_in_write", AirEvent::tag_away_in_write);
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
        .def_readwrite("events", &AirSettings::events)
        .def_readwrite("radio", &AirSettings::radio)
        .def_readwrite("smooth_leakage_drift", &AirSettings::smooth_leakage_drift)
        .def_readwrite("carrier_hz", &AirSettings::carrier_hz)
        .def_readwrite("delay_spread_s", &AirSettings::delay_spread_s)
        .def_readwrite("leakage_delays_s", &AirSettings::leakage_delays_s)
        .def_readwrite("beam_power", &AirSettings::beam_power)
        .def_readwrite("fast", &AirSettings::fast);
}
