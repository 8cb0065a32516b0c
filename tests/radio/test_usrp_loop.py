"""The closed loop through gr-uhd's usrp_sink and usrp_source, on the stand-in."""

import hashlib
import json
import threading
import time

import pytest

from bscreader.control.planner import Planner
from bscreader.experiments.sessions.session import Session
from command_line import bscreader
from stand_in_tools import EXAMPLES, dry_run, run_frames, total

TWO_BY_TWO = {"radio": {"antennas": 2}, "tags": {"count": 1}}
FOUR_BY_FOUR = {"radio": {"antennas": 4}, "tags": {"count": 3}}
# Where in its frame each fault strikes: the marker, the sounding, and early and late in the data.
PLACES = (0.005, 0.06, 0.3, 0.9)
SPACING = 20
# Frame 0 finds the delay and frame 1 is the first useful sounding. Its design reaches the air four
# frames later, behind the transmit lead and the flowgraph's buffers.
START_FRAMES = 5


@pytest.mark.parametrize(("seed", "frames"), [(1, 200), (2, 60)])
@pytest.mark.parametrize("size", [TWO_BY_TWO, FOUR_BY_FOUR], ids=["2x2", "4x4"])
def test_changing_only_the_radio_delivers(size, seed, frames):
    summary, _ = run_frames(dry_run(**size), frames, seed)
    assert total("packets_sent", summary) == 3 * size["tags"]["count"] * (frames - START_FRAMES)
    assert total("packets_ok", summary) >= 0.98 * total("packets_sent", summary)
    assert total("packets_wrong", summary) == 0
    assert summary["delay_samples"] == 37
    assert summary["events"] == []
    assert not any(summary["radio_events"].values())


@pytest.mark.parametrize("example", ["b210", "two_x310", "n310", "x410"])
def test_each_example_delivers_in_a_dry_run(example):
    summary, _ = run_frames(dry_run(example), 60)
    assert total("packets_ok", summary) >= 0.9 * total("packets_sent", summary)
    assert all(tag["packets_ok"] > 60 and tag["packets_wrong"] == 0 for tag in summary["tags"])
    assert not any(summary["radio_events"].values())


@pytest.mark.parametrize("ramp_s", [0, 0.03, 0.1])
def test_the_power_ramp_is_no_jump_of_the_leakage_but_a_later_change_is(ramp_s):
    change = {"kind": "leakage-change", "start_s": 20.5 * dry_run().frame_s, "gain_db": 2}
    summary, _ = run_frames(dry_run(radio={"ramp_s": ramp_s}, simulation={"events": [change]}), 30)
    jumps = [event for event in summary["events"] if event["event"] == "leakage jumped"]
    assert [(jump["first_frame"], jump["last_frame"]) for jump in jumps] == [(21, 21)]


def test_a_reader_that_misses_the_opening_design_starts_three_frames_later():
    scenario = dry_run()
    session = Session(scenario, 19.5 * scenario.frame_s, seed=1)
    subscriber = session.reader._subscriber
    distribute = subscriber._distribute
    subscriber._distribute = lambda data: json.loads(data)["version"] and distribute(data)
    assert total("packets_ok", session.run()) == 9 * (20 - START_FRAMES - 3)


def compute_until(condition):
    """Keeps a core busy without holding Python's lock."""
    while not condition():
        hashlib.pbkdf2_hmac("sha256", b"", b"", 2000)


def test_a_slow_controller_changes_nothing(monkeypatch):
    faults = [{"kind": "underflow", "at_s": 0.15}, {"kind": "overflow", "at_s": 0.3}]
    scenario = dry_run(radio={"faults": faults})
    quick, quick_decoded = run_frames(scenario, 40)
    plan = Planner.plan

    def plan_slowly(*arguments):
        end_s = time.thread_time() + 0.01
        compute_until(lambda: time.thread_time() > end_s)
        return plan(*arguments)

    monkeypatch.setattr(Planner, "plan", plan_slowly)
    slow, slow_decoded = run_frames(scenario, 40)
    assert slow_decoded == quick_decoded
    assert slow["tags"] == quick["tags"]


def test_a_thread_that_never_sleeps_does_not_stop_the_time():
    done = threading.Event()
    thread = threading.Thread(target=compute_until, args=(done.is_set,))
    thread.start()
    try:
        summary, _ = run_frames(dry_run(), 30)
    finally:
        done.set()
        thread.join()
    assert summary["frames"] == 30
    assert total("packets_wrong", summary) == 0 < total("packets_ok", summary)


@pytest.mark.parametrize("size", [TWO_BY_TWO, FOUR_BY_FOUR], ids=["2x2", "4x4"])
@pytest.mark.parametrize(
    ("kind", "duration_s", "counter", "recovery_frames"),
    [
        ("overflow", 0.003, "overflows", 1),
        ("overflow", 0.06, "overflows", 1),
        ("underflow", 0.003, "underflows", 3),
        ("underflow", 0.06, "underflows", 2),
        ("late_packet", 1e-6, "late_packets", 4),
    ],
)
def test_it_counts_a_fault_and_soon_decodes_again(size, kind, duration_s, counter, recovery_frames):
    frame_s = dry_run(**size).frame_s
    starts = [SPACING * (index + 1) + place for index, place in enumerate(PLACES)]
    faults = [{"kind": kind, "at_s": at * frame_s, "duration_s": duration_s} for at in starts]
    scenario = dry_run(radio=size["radio"] | {"faults": faults}, tags=size["tags"])
    summary, decoded = run_frames(scenario, SPACING * len(PLACES) + 12)

    full = 3 * scenario.tags.count
    for start in starts:
        first, last = int(start), int(start + duration_s / frame_s)
        assert decoded[first - 1] == full
        assert decoded[first] < full
        assert decoded[last + recovery_frames : last + recovery_frames + 3] == [full] * 3
    events = summary["radio_events"]
    assert events[counter] == len(PLACES)
    assert events["lost_samples"] == (kind == "overflow") * len(PLACES) * round(duration_s * 1e6)
    assert total("packets_wrong", summary) == 0


def test_the_command_dry_runs_a_usrp_scenario_and_reports_events():
    arguments = ["run", EXAMPLES / "b210.toml", "--set", "radio.kind=stand-in", "--seconds", 0.7]
    clean = bscreader(*arguments, "--json")
    assert (clean.returncode, clean.stderr) == (0, "")
    assert json.loads(clean.stdout)["goodput_bps"] > 50e3
    faulty = bscreader(*arguments, "--set", "radio.faults=overflow")
    assert "lost samples 3000, overflows 1" in faulty.stdout
