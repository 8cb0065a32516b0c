"""The doctor's figures against the simulated world's settings, and its advice when followed."""

import json
import math
import re
import sys
from dataclasses import replace

import numpy as np
import pytest

from bscreader.experiments.doctor.diagnosis import Calibration, diagnose
from bscreader.experiments.doctor.installation import check_installation
from bscreader.experiments.doctor.oscillators import Oscillators
from bscreader.experiments.doctor.survey import survey
from bscreader.scenario import load_scenario
from command_line import assert_refused, bscreader
from stand_in_tools import EXAMPLES, dry_run, require_stand_in

# 20 dBm is the power at the scenario's amplitude of 0.7.
LAB_CALIBRATION = Calibration(20 - 20 * math.log10(0.7), -10)


def examine(scenario, calibration=None):
    if scenario.radio.kind == "stand-in":
        require_stand_in()
    measured = survey(scenario, 0.3, 1, lambda: True)
    return measured, by_check(diagnose(scenario, measured, calibration))


def by_check(findings):
    return {finding.check: finding for finding in findings}


def troubles(findings):
    return {name: finding.status for name, finding in findings.items() if finding.status != "ok"}


@pytest.mark.parametrize("kind", ["simulation", "stand-in"])
def test_the_figures_are_those_of_the_world(kind):
    world = {"leakage_db": -47, "chain_gain_db": 0, "delay_samples": 123, "noise_figure_db": 20}
    scenario = load_scenario(radio={"kind": kind}, simulation=world | {"adc_bits": 0})
    measured, findings = examine(scenario, LAB_CALIBRATION)
    levels = measured.levels
    assert measured.delay_samples == 123
    assert LAB_CALIBRATION.isolation_db(levels) == pytest.approx(np.full((4, 4), 47), abs=0.1)
    # Four equal leaks add to 6 dB more than one.
    assert levels.headroom_db == pytest.approx([-10 - (20 - 47 + 6.02)] * 4, abs=0.1)
    assert levels.noise_dbfs == pytest.approx([-174 + 20 + 50 + 10] * 4, abs=1.5)
    assert levels.leakage_noise_dbfs == pytest.approx([20 - 47 - 65 + 10] * 4, abs=1)
    assert "-21.0 dBm" in findings["input power"].detail
    assert not troubles(findings)


@pytest.mark.parametrize(
    ("changes", "expected", "words"),
    [
        ({"simulation": {"absent_tags": [1]}}, {"tag 1": "fail"}, "its number"),
        ({"simulation": {"distances_m": [3, 3, 21]}}, {"tag 2": "warn"}, "nearer"),
        ({"simulation": {"leakage_db": "-inf"}}, {"delay": "fail"}, "known_delay_samples"),
        ({"simulation": {"carrier_offset_hz": 200}}, {"frequency": "warn"}, "reference"),
        ({"simulation": {"adc_full_scale_dbm": -11.5}}, {"ADC headroom": "fail"}, "lower"),
        (
            {"simulation": {"adc_full_scale_dbm": -11.5}, "controller": {"max_leakage_dbfs": -6}},
            {"ADC headroom": "warn"},
            "lower",
        ),
        (
            {"radio": {"kind": "stand-in", "faults": {"kind": "underflow", "at_s": 0.02}}},
            {"streaming": "warn"},
            "tx_lead_s",
        ),
    ],
    ids=str,
)
def test_each_trouble_is_named_alone(changes, expected, words):
    _, findings = examine(load_scenario(**changes))
    assert troubles(findings) == expected
    assert words in findings[next(iter(expected))].advice


def test_two_tags_on_two_antennas_are_told_to_take_turns():
    _, findings = examine(load_scenario(radio={"antennas": 2}, tags={"count": 2}))
    assert "set tags.per_frame = 1" in findings["tag 1"].advice


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize(
    ("hardware", "antennas", "groups", "words"),
    [
        ("ideal", 4, [[0, 1, 2, 3]], "7 two-state or 3 QAM"),
        ("b210", 2, [[0, 1]], "(tx 0, 1) (rx 0, 1); tags at once: 3 two-state or 1 QAM"),
        ("n310", 4, [[0, 1], [2, 3]], "5 two-state or 1 QAM"),
        ("x310", 4, [[0], [1], [2], [3]], "1 two-state or 0 QAM"),
    ],
)
def test_it_finds_which_chains_share_an_oscillator(hardware, antennas, groups, words, seed):
    scenario = load_scenario(
        radio={"antennas": antennas}, tags={"count": 1}, simulation={"hardware": hardware}
    )
    measured = survey(scenario, 0.2, seed, lambda: True)
    assert measured.levels.oscillators == Oscillators(groups, groups)
    assert words in by_check(diagnose(scenario, measured, None))["oscillators"].detail
    # The floor must not include the phase noise, which is about 30 dB stronger.
    assert max(measured.levels.noise_dbfs) < min(measured.levels.leakage_noise_dbfs) - 10


def test_without_phase_noise_no_oscillators_are_made_up():
    measured, findings = examine(load_scenario(simulation={"phase_noise_dbc": "-inf"}))
    assert measured.levels.oscillators is None
    assert "8 two-state or 4 QAM" in findings["oscillators"].detail


def test_following_the_advice_ends_the_clipping():
    def headroom(power_dbm):
        world = {"leakage_db": -15, "power_dbm": power_dbm}
        scenario = dry_run("b210", controller={"max_leakage_dbfs": None}, simulation=world)
        return examine(scenario)[1]["ADC headroom"]

    clipping = headroom(20)
    assert clipping.status == "fail"
    step_db = int(re.search(r"lower simulation.power_dbm .* by (\d+) dB", clipping.advice)[1])
    assert headroom(20 - step_db).status != "fail"


def test_an_odd_chain_is_pointed_out_and_a_usrp_is_advised_by_its_own_keys():
    measured, findings = examine(load_scenario())
    assert findings["isolation"].detail.startswith("relative only")
    usrp = load_scenario(EXAMPLES / "n310.toml")

    def with_levels(**changes):
        changed = replace(measured, levels=replace(measured.levels, **changes))
        return by_check(diagnose(usrp, changed, None))

    def with_coupling(where, change_db):
        coupling_db = np.array(measured.levels.coupling_db)
        coupling_db[where] += change_db
        return with_levels(coupling_db=coupling_db.tolist())["isolation"]

    assert with_coupling(np.s_[2, :], -40).detail.startswith("rx 2 is")
    assert "radio.tx_antenna" in with_coupling(np.s_[:, 1], -40).advice
    assert "tx 0 to rx 3" in with_coupling((3, 0), 15).detail
    assert with_coupling((3, 0), 15).status == "warn"
    assert "rx 1 is 20 dB" in with_levels(noise_dbfs=[-90, -70, -90, -90])["noise floor"].detail
    advice = with_levels(headroom_db=[40] * 4)["ADC headroom"].advice
    assert "30 dB are unused: raise radio.rx_gain_db" in advice


def test_a_missing_part_is_named_with_its_cure(monkeypatch):
    monkeypatch.setitem(sys.modules, "bscreader._stand_in", None)
    monkeypatch.setitem(sys.modules, "zmq", None)
    findings = by_check(check_installation())
    assert (findings["ZeroMQ"].status, findings["stand-in USRP"].status) == ("fail", "warn")
    assert "libuhd-dev" in findings["stand-in USRP"].advice
    assert findings["solver"].status == findings["blocks"].status == "ok"


def test_without_a_scenario_only_the_installation_is_checked():
    require_stand_in()
    result = bscreader("doctor", "--json")
    report = json.loads(result.stdout)
    assert (result.returncode, report["radio"], report["measurements"]) == (0, [], None)
    assert {"check": "stand-in USRP", "status": "ok"}.items() <= report["installation"][5].items()


def test_the_command_shows_the_pairs_and_fails_for_a_silent_tag():
    require_stand_in()
    dry = ["--set", "radio.kind=stand-in", "--set", "simulation.absent_tags=[1]"]
    result = bscreader("doctor", EXAMPLES / "n310.toml", *dry, "--seconds", 0.2)
    assert result.returncode == 1
    assert re.search(r"fail +tag 1 +does not answer", result.stdout)
    assert "[link]" in result.stdout
    assert re.search(r"rx 3( +-?\d+\.\d){6}", result.stdout)


@pytest.mark.parametrize("arguments", [["shelf"], ["stickers", "--set", "gen2.region=us"]])
def test_a_scenario_that_only_an_inventory_can_run_still_gets_its_round_trip(arguments):
    result = bscreader("doctor", *arguments, "--json")
    findings = json.loads(result.stdout)["radio"]
    assert result.returncode == 0
    assert [(f["check"], f["status"]) for f in findings] == [
        ("round trip", "ok"),
        ("levels", "warn"),
    ]


@pytest.mark.parametrize("seed", [1, 2])
def test_a_floor_far_under_a_chains_own_phase_noise_is_not_taken_for_an_interferer(seed):
    scenario = load_scenario("stickers")
    measured = survey(scenario, 0.2, seed, lambda: True)
    assert by_check(diagnose(scenario, measured, None))["noise floor"].status == "ok"
    noisy = replace(measured.levels, noise_dbfs=[*measured.levels.noise_dbfs[:3], -80])
    finding = by_check(diagnose(scenario, replace(measured, levels=noisy), None))["noise floor"]
    assert "rx 3 is" in finding.detail


def test_a_radio_that_does_not_come_up_is_a_finding():
    require_stand_in()
    dry = ["--set", "radio.kind=stand-in", "--set", "radio.time_source=external"]
    result = bscreader("doctor", *dry, "--set", "radio.faults=no_pps", "--json")
    (finding,) = json.loads(result.stdout)["radio"]
    assert (result.returncode, finding["status"]) == (1, "fail")
    assert "PPS cable" in finding["advice"]


@pytest.mark.parametrize(
    "arguments", [["--seconds", "inf"], ["--tx-full-scale", "3"], ["nowhere.toml"]]
)
def test_bad_input_gets_one_line(arguments):
    assert_refused(bscreader("doctor", *arguments), arguments[0])
