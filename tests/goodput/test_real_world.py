"""The closed loop on modelled radios, with two-state tags, and with tags that need power."""

import numpy as np
import pytest

from bscreader import InputError
from bscreader.scenario import load_scenario
from live_runs import delivered_share, each, run

SEEDS = (1, 2, 3)
GOODPUT = {"objective": "goodput"}


def two_state(count):
    return {"count": count, "per_frame": count, "modulation": "binary", "allow_mute": True}


def runs(seconds=0.6, **changes):
    """The mean goodput in kbit/s, and the share of all packets that was delivered."""
    summaries = [run(seconds=seconds, seed=seed, **changes) for seed in SEEDS]
    ok, sent = (
        sum(each(key, s).sum() for s in summaries) for key in ("packets_ok", "packets_sent")
    )
    return np.mean([summary["goodput_bps"] for summary in summaries]) / 1e3, ok / sent


@pytest.mark.parametrize(
    ("hardware", "antennas", "count", "least_kbps"),
    [("b210", 2, 3, 190), ("x310", 4, 6, 300), ("ideal", 4, 7, 440)],
)
def test_iq_combining_carries_more_tags_than_antennas(hardware, antennas, count, least_kbps):
    kbps, delivered = runs(
        seconds=1,
        radio={"antennas": antennas},
        tags=two_state(count),
        controller=GOODPUT,
        simulation={"hardware": hardware},
    )
    assert kbps > least_kbps and delivered > 0.97


def test_two_state_tags_get_iq_combining_beside_qam_ones():
    tags = {"count": 5, "per_frame": 5, "modulation": ["16-qam", *["binary"] * 4]}
    settings = {"tags": tags, "simulation": {"distances_m": [2] * 5}}
    mixed = run(controller={"objective": "max-min"}, **settings)
    plain = run(controller={"objective": "max-min", "combining": "complex"}, **settings)
    assert "qam" in each("mode", mixed)[0] and set(each("mode", mixed)[1:]) == {"bpsk"}
    assert delivered_share(mixed) > 0.97 and mixed["goodput_bps"] > 1.3 * plain["goodput_bps"]


def test_iq_combining_works_with_cancellation():
    summary = run(tags=two_state(9), controller=GOODPUT | {"receiver": "sic"})
    assert delivered_share(summary) > 0.95 and (each("packets_ok", summary) > 0).all()


@pytest.mark.parametrize("fraction", [0, 0.25, 0.5, 0.75])
def test_a_radios_filters_cost_little(fraction):
    world = {"hardware": "x310", "impairments": ["filters"], "delay_samples": 37 + fraction}
    assert runs(0.3, simulation=world)[0] > 0.96 * runs(0.3)[0]


@pytest.mark.parametrize(
    "world",
    [
        {"impairments": ["amplifier"]},
        {"impairments": [], "leakage_drift_db": -30, "leakage_drift_hz": 20},
    ],
    ids=["compression", "people moving"],
)
def test_leakage_that_is_not_linear_or_not_still_loses_no_packets(world):
    assert runs(simulation=world | {"hardware": "x310"})[1] > 0.99


def test_fm0_delivers_on_an_x310():
    assert runs(link={"mode": "line"}, simulation={"hardware": "x310"})[1] > 0.9


@pytest.mark.parametrize("seed", SEEDS)
def test_the_floor_keeps_every_tag_in_earshot_once_it_is_learnt(seed):
    world = {"tag_sensitivity_dbm": -35, "doppler_hz": 0}
    log = run(seconds=2, seed=seed, tags={"count": 4}, simulation=world)["log"]
    assert np.mean([frame["present"] for frame in log[-60:]], axis=0).min() > 0.9


@pytest.mark.parametrize("seed", SEEDS)
def test_a_tag_that_the_beam_does_not_reach_is_found(seed):
    # On average, a beam that is not aimed at the far tag gives it just what it needs.
    world = {"tag_sensitivity_dbm": -26, "distances_m": [2, 5], "doppler_hz": 0}
    summary = run(seconds=1, seed=seed, tags={"count": 2}, simulation=world)
    assert (each("packets_ok", summary) > 100).all()


@pytest.mark.parametrize("over_db", [1, 4, 7, 10])
def test_an_overload_is_named_although_the_mixer_wraps(over_db):
    # One antenna's leakage is then exactly so far over full scale.
    world = {"hardware": "x310", "leakage_db": over_db - 30, "chain_gain_db": 0}
    for seed in SEEDS:
        summary = run(
            seconds=0.1, seed=seed, radio={"antennas": 1}, tags={"count": 1}, simulation=world
        )
        assert "ADC clipping" in summary["event_counts"]


def test_one_antenna_gains_from_iq_combining_too():
    single = GOODPUT | {"method": "single-antenna"}
    settings = {"tags": two_state(3), "simulation": {"hardware": "b210", "range_m": [5, 8]}}
    assert (
        runs(controller=single, **settings)[0]
        > 1.3 * runs(controller=single | {"combining": "complex"}, **settings)[0]
    )


def test_a_packets_phase_is_the_same_under_either_combining():
    def phases(combining):
        summary = run(
            seconds=0.2,
            tags={"modulation": "binary"},
            controller={"combining": combining},
            simulation={"doppler_hz": 0},
        )
        return np.exp(
            1j * np.array([summary["last_packets"][tag]["phase_rad"] for tag in range(3)])
        )

    np.testing.assert_allclose(phases("iq"), phases("complex"), atol=0.05)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"tags": {"modulation": ["binary"] * 2}}, "one for each of 3 tags"),
        ({"tags": {"modulation": ["binary", "fm", "binary"]}}, "or a list of those"),
        ({"link": {"mode": "4qam"}, "controller": {"combining": "iq"}}, "a mode with two states"),
        (
            {"link": {"mode": "4qam"}, "tags": {"modulation": ["binary", "4-qam", "4-qam"]}},
            "richer",
        ),
    ],
)
def test_settings_that_contradict_each_other_are_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        load_scenario(**changes)
