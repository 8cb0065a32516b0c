"""The reader names each fault, and is back within five frames of its end."""

import numpy as np
import pytest

from bscreader.experiments.sessions.session import Session
from bscreader.scenario import load_scenario

START_S, END_S = 0.403, 0.521


def frames_of(seconds, seed=1, **changes):
    session = Session(load_scenario(**changes), seconds, seed)
    frames, close_frame = [], session.scoreboard._close_frame
    session.scoreboard._close_frame = lambda metrics: (frames.append(metrics), close_frame(metrics))
    return session.run(), frames


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize(
    ("event", "name"),
    [
        ({"kind": "tag-deaf", "tag": 1}, "tag 1 missed a command"),
        ({"kind": "tag-away", "tag": 2}, "tag 2 vanished"),
        ({"kind": "antenna-dead", "antenna": 3}, "antenna 3 dead"),
        ({"kind": "leakage-change", "gain_db": 25}, "ADC clipping"),
        ({"kind": "leakage-change", "gain_db": 2}, "leakage jumped"),
        ({"kind": "nan-samples"}, "NaN samples"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_is_named_and_outlived(event, name, seed):
    events = [event | {"start_s": START_S, "end_s": END_S}]
    summary, frames = frames_of(0.75, seed, simulation={"events": events})
    first, last = (int(time_s / load_scenario().frame_s) for time_s in (START_S, END_S))

    named = [spell for spell in summary["events"] if spell["event"] == name]
    assert first <= named[0]["first_frame"] <= first + 5
    assert all(first <= s["first_frame"] and s["last_frame"] <= last + 5 for s in summary["events"])
    assert all(tag["packets_wrong"] == 0 for tag in summary["tags"])
    assert frames[last + 5].decoded.all()
    decoded, expected = (
        np.sum([getattr(f, k) for f in frames[last + 5 :]]) for k in ("decoded", "expected")
    )
    assert decoded >= 0.95 * expected


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize(("hardware", "antennas"), [("b210", 2), ("n310", 4), ("x310", 4)])
def test_what_a_radios_filters_leave_of_the_leakage_is_not_taken_for_a_tag(
    hardware, antennas, seed
):
    world = {"hardware": hardware, "absent_tags": [1]}
    _, frames = frames_of(1, seed, radio={"antennas": antennas}, simulation=world)
    present = np.mean([frame.present for frame in frames[10:]], axis=0)
    assert present[1] < 0.15
    assert present[[0, 2]].min() > 0.95


def test_the_other_antennas_and_tags_carry_on_meanwhile():
    events = [
        {"kind": "antenna-dead", "antenna": 0, "start_s": 0.2},
        {"kind": "tag-away", "tag": 1, "start_s": 0.2},
    ]
    _, frames = frames_of(0.6, simulation={"events": events})
    assert np.sum([frame.decoded > 0 for frame in frames[-25:]], axis=0).tolist() == [25, 0, 25]


def test_a_healthy_run_has_no_events():
    for base in ({}, {"carrier_offset_hz": 200, "leakage_drift_db": -30}):
        assert frames_of(0.5, simulation=base)[0]["events"] == []
