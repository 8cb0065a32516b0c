"""What the simulated tags hear, and how exactly they reflect."""

import numpy as np
import pytest
from bscreader._blocks import simulated_air

import air_model
from bscreader.experiments.sessions.session import Session
from bscreader.scenario import load_scenario
from bscreader.sim.world import draw_air
from flowgraph_tools import post, run_chain

STILL = {
    "leakage_db": "-inf",
    "phase_noise_dbc": "-inf",
    "noise_per_symbol_dbm": -220,
    "adc_bits": 0,
    "delay_samples": 0,
    "tag_clock_ppm": 0,
    "tag_jitter_s": 0,
    "doppler_hz": 0,
}
BEAM = np.array([0.5, 0.5j, -0.5, 0.5])


def commanded_air(seed=1, **world):
    scenario = load_scenario(simulation=world)
    air = simulated_air(scenario.frame_format, draw_air(scenario, seed))
    commands = {"alpha": np.full(3, 0.05), "mode": np.zeros(3), "sounding_slot": np.arange(3)}
    post(air, "design", {"version": 0, "next_frame": 1} | commands)
    return air


def simulate(beams=(BEAM,), seed=1, **world):
    sent = 0.7 * air_model.transmission(load_scenario().frame_format, list(beams))
    return run_chain([commanded_air(seed, **STILL | world)], sent, ports=["truth"])


def senders(truth):
    return {packet["tag"] for packet in truth["packets"]}


def forward_of(result):
    return result.messages["truth"][0]["forward"].reshape(4, 3)


@pytest.mark.parametrize(("hardware", "margin_db"), [("ideal", 0.01), ("x310", 1)])
@pytest.mark.parametrize("seed", range(3))
def test_a_tag_sends_only_if_its_carrier_reaches_its_sensitivity(hardware, margin_db, seed):
    forward = forward_of(simulate(seed=seed, hardware=hardware))
    levels_dbm = 20 * np.log10(abs(0.7 * BEAM @ forward)) + 30
    for tag, level_dbm in enumerate(levels_dbm):
        for excess_db in (margin_db, -margin_db):
            result = simulate(
                seed=seed, hardware=hardware, tag_sensitivity_dbm=level_dbm - excess_db
            )
            assert (tag in senders(result.messages["truth"][0])) == (excess_db > 0)


def test_a_nulled_tag_is_silent_for_that_frame_only():
    towards = forward_of(simulate())[:, 1].conj()
    null = BEAM - towards * np.vdot(towards, BEAM) / np.vdot(towards, towards)
    result = simulate([BEAM, null, BEAM], tag_sensitivity_dbm=-60)
    assert [senders(truth) for truth in result.messages["truth"]] == [{0, 1, 2}, {0, 2}, {0, 1, 2}]


def test_a_tag_that_hears_nothing_does_not_sound_either():
    result = simulate([BEAM] * 2, tag_sensitivity_dbm=30)
    assert [truth["frame"] for truth in result.messages["truth"]] == [0, 1]
    assert abs(result.samples).max() < 1e-8


def test_tags_that_hear_well_reflect_as_those_that_hear_everything():
    usual, listening = simulate([BEAM] * 2), simulate([BEAM] * 2, tag_sensitivity_dbm=-100)
    assert np.array_equal(usual.samples, listening.samples)


def test_lockstep_moves_on_when_no_tag_hears():
    scenario = load_scenario(simulation={"hardware": "b210", "tag_sensitivity_dbm": 30})
    summary = Session(scenario, seconds=0.2, seed=1).run()
    assert summary["frames"] >= 0.2 / scenario.frame_s - 2


def test_each_load_is_off_by_its_own_fixed_factor():
    exact, off = (simulate(absent_tags=[1, 2], tag_load_error=e).samples[0] for e in (0, 0.05))
    reflecting = abs(exact) > 0.1 * abs(exact).max()
    errors = off[reflecting] / exact[reflecting] - 1
    first = abs(errors - errors[0]) < 1e-4
    assert 0.4 < first.mean() < 0.6
    assert abs(errors[~first] - errors[~first][0]).max() < 1e-4
    assert 0.001 < abs(errors).max() <= 0.05


@pytest.mark.parametrize(
    ("world", "error"),
    [({}, 0), ({"hardware": "b210"}, 0.05), ({"hardware": "b210", "impairments": "filters"}, 0)],
)
def test_loads_are_off_by_default_only_on_a_whole_modelled_radio(world, error):
    assert {tag.load_error for tag in draw_air(load_scenario(simulation=world), 1).tags} == {error}


def test_the_samples_do_not_depend_on_how_the_stream_is_cut():
    sent = 0.7 * air_model.transmission(load_scenario().frame_format, [BEAM] * 2)
    whole, cut = (commanded_air(hardware="x310", leakage_drift_db=-30) for _ in range(2))
    assert np.array_equal(
        run_chain([whole], sent).samples, run_chain([cut], sent, max_items=37).samples
    )
