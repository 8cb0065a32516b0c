"""The simulator against the physics that its scenario states."""

import numpy as np
import pytest
from bscreader._blocks import simulated_air
from gnuradio import bscreader
from scipy.special import j0

import air_model
from bscreader.sim.world import draw_air
from flowgraph_tools import post, run_chain

OFF = "-inf"
IDEAL = {
    "leakage_db": OFF,
    "phase_noise_dbc": OFF,
    "noise_per_symbol_dbm": -220,
    "adc_bits": 0,
    "delay_samples": 0,
    "tag_clock_ppm": 0,
    "tag_jitter_s": 0,
    "doppler_hz": 0,
    "chain_gain_db": 0,
}
NOBODY = {"absent_tags": [0, 1, 2]}


def simulate(frames, beam=(1, 0, 0, 0), alpha=0.0, sections=None, **world):
    scenario = bscreader.load_scenario(simulation=IDEAL | world, **(sections or {}))
    frame_format, count = scenario.frame_format, scenario.tags.count
    air = simulated_air(frame_format, draw_air(scenario, seed=1))
    commands = {
        "alpha": np.full(count, alpha),
        "mode": np.zeros(count),
        "sounding_slot": np.arange(count),
    }
    post(air, "design", {"version": 0, "next_frame": 1} | commands)
    sent = 0.7 * air_model.transmission(frame_format, [beam] * frames)
    return frame_format, sent, run_chain([air], sent, ports=["truth"])


def level_dbm(samples):
    return 10 * np.log10(np.mean(abs(samples) ** 2)) - 10  # full scale is -10 dBm


def test_the_samples_are_the_cascade_that_the_truth_states():
    frame_format, sent, result = simulate(2, sections={"tags": {"waiting": "alpha_min"}})
    forward, backward = (
        result.messages["truth"][0][k].reshape(4, 3) for k in ("forward", "backward")
    )
    expected = backward @ (air_model.pilots(frame_format, 2, (0, 0, 0)) * (forward.T @ sent))
    np.testing.assert_allclose(result.samples, expected, atol=1e-5 * abs(expected).max())
    # The chains hide the air's reciprocity, yet are the same for every tag.
    chains = forward / backward
    np.testing.assert_allclose(chains, chains[:, :1] * np.ones(3), rtol=1e-4)
    assert np.ptp(np.angle(chains[:, 0])) > 0.5


def test_leakage_has_its_level_delay_and_phase_noise():
    _, sent, result = simulate(3, leakage_db=-40, phase_noise_dbc=-65, delay_samples=37, **NOBODY)
    heard = result.samples[:, 37:]
    assert np.array_equal(abs(heard[0, :200]) > 0.1, abs(sent[0, :200]) > 0.1)
    steady = heard[:, 2000:11000]
    assert level_dbm(steady) == pytest.approx(20 - 40, abs=0.01)
    per_bit = (steady / steady.mean(axis=1, keepdims=True) - 1).reshape(4, -1, 10).mean(axis=2)
    assert 10 * np.log10(np.mean(abs(per_bit) ** 2)) == pytest.approx(-65, abs=0.5)
    np.testing.assert_allclose(per_bit[0], per_bit[3], atol=1e-6)


def test_thermal_noise_is_ktb_times_the_noise_figure():
    scenario = {k: v for k, v in IDEAL.items() if k != "noise_per_symbol_dbm"} | NOBODY
    loaded = bscreader.load_scenario(simulation=scenario)
    air = simulated_air(loaded.frame_format, draw_air(loaded, seed=1))
    heard = run_chain([air], np.zeros((4, 20_000))).samples
    assert level_dbm(heard) == pytest.approx(-174 + 60 + 10, abs=0.1)


def test_the_converter_rounds_and_clips():
    _, _, result = simulate(1, leakage_db=-25, adc_bits=6, **NOBODY)
    codes = result.samples.astype(complex).view(float) * 32
    assert np.array_equal(codes, np.round(codes))
    assert (codes.min(), codes.max()) == (-32, 31)


def test_fading_has_free_space_power_and_clarkes_correlation():
    sections = {
        "tags": {"count": 8, "per_frame": 8},
        "link": {"payload_bytes": 1, "packets_per_frame": 1},
    }
    frame_format, _, result = simulate(150, doppler_hz=20, distances_m=[3] * 8, sections=sections)
    paths = np.array([truth["backward"] for truth in result.messages["truth"]]) / np.sqrt(1e4)
    power = np.mean(abs(paths) ** 2)
    assert power == pytest.approx((3e8 / 915e6 / (4 * np.pi * 3)) ** 2, rel=0.15)
    for lag in (1, 2, 4, 6):
        expected = j0(2 * np.pi * 20 * lag * frame_format.frame_samples / 1e6)
        measured = np.mean(paths[lag:] * paths[:-lag].conj()).real / power
        assert measured == pytest.approx(expected, abs=0.08)


def test_each_tag_keeps_its_own_clock():
    world = {"tag_clock_ppm": 3000, "absent_tags": [0, 2]}
    ppm = draw_air(bscreader.load_scenario(simulation=world), seed=1).tags[1].clock_error_ppm
    assert abs(ppm) > 300

    def last_edge(**changes):
        magnitudes = abs(simulate(1, alpha=0.078, **(world | changes))[2].samples[0])
        return np.flatnonzero(magnitudes > 0.5 * magnitudes[-2000])[-1]

    nominal = last_edge(tag_clock_ppm=0)
    assert last_edge() == pytest.approx(nominal / (1 + ppm * 1e-6), abs=1.5)


@pytest.mark.parametrize(
    ("change", "accepted"),
    [
        ({}, True),
        ({"mode": [0, 0, 0.5]}, False),
        ({"mode": [0, 0, -1]}, False),
        ({"mode": [0, 0, 1e12]}, False),
        ({"sounding_slot": [0, 1, 1.5]}, False),
        ({"sounding_slot": [0, 1, -0.5]}, False),
        ({"sounding_slot": [0, 1]}, False),
        ({"alpha": [0.05, 0.05, 1.5]}, False),
        ({"alpha": [0.05, 0.05, np.nan]}, False),
        ({"alpha": "high"}, False),
        ({"version": 0.5}, False),
        ({"next_frame": 1.0}, False),
    ],
    ids=str,
)
def test_one_bad_number_keeps_a_design_from_every_tag(change, accepted):
    scenario = bscreader.load_scenario()
    air = simulated_air(scenario.frame_format, draw_air(scenario, seed=1))
    commands = {"alpha": [0.05] * 3, "mode": [0, 0, 0], "sounding_slot": [0, 1, 2]}
    design = {"version": 0, "next_frame": 1} | commands | change
    post(
        air, "design", {k: np.array(v, float) if type(v) is list else v for k, v in design.items()}
    )
    sent = 0.7 * air_model.transmission(scenario.frame_format, [(1, 0, 0, 0)])
    (truth,) = run_chain([air], sent, ports=["truth"]).messages["truth"]
    assert {packet["tag"] for packet in truth["packets"]} == ({0, 1, 2} if accepted else set())
