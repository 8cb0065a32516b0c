"""The closed loop through gr-uhd's usrp_sink and usrp_source, on the stand-in."""

import json

import pytest

from command_line import bscreader
from stand_in_tools import EXAMPLES, dry_run, run_frames, total

TWO_BY_TWO = {"radio": {"antennas": 2}, "tags": {"count": 1}}
FOUR_BY_FOUR = {"radio": {"antennas": 4}, "tags": {"count": 3}}
# Where in its frame each fault strikes: the marker, the sounding, and early and late in the data.
PLACES = (0.005, 0.06, 0.3, 0.9)
SPACING = 20


@pytest.mark.parametrize("size", [TWO_BY_TWO, FOUR_BY_FOUR], ids=["2x2", "4x4"])
def test_changing_only_the_radio_delivers(size):
    summary, _ = run_frames(dry_run(**size), 200)
    assert total("packets_sent", summary) >= 3 * size["tags"]["count"] * 180
    assert total("packets_ok", summary) >= 0.95 * total("packets_sent", summary)
    assert total("packets_wrong", summary) == 0
    assert summary["delay_samples"] == 37
    assert not any(summary["radio_events"].values())


@pytest.mark.parametrize("example", ["b210", "two_x310", "n310", "x410"])
def test_each_example_delivers_in_a_dry_run(example):
    summary, _ = run_frames(dry_run(example), 80)
    assert total("packets_ok", summary) >= 0.95 * total("packets_sent", summary) > 150


@pytest.mark.parametrize("size", [TWO_BY_TWO, FOUR_BY_FOUR], ids=["2x2", "4x4"])
@pytest.mark.parametrize(
    ("kind", "duration_s", "counter"),
    [
        ("overflow", 0.003, "overflows"),
        ("overflow", 0.06, "overflows"),
        ("underflow", 0.003, "underflows"),
        ("underflow", 0.06, "underflows"),
        ("late_packet", 1e-6, "late_packets"),
    ],
)
def test_it_counts_a_fault_and_soon_decodes_again(size, kind, duration_s, counter):
    frame_s = dry_run(**size).frame_s
    starts = [SPACING * (index + 1) + place for index, place in enumerate(PLACES)]
    faults = [{"kind": kind, "at_s": at * frame_s, "duration_s": duration_s} for at in starts]
    scenario = dry_run(radio=size["radio"] | {"faults": faults}, tags=size["tags"])
    summary, decoded = run_frames(scenario, SPACING * (len(PLACES) + 1) + 1)

    full = 3 * scenario.tags.count
    for start in starts:
        first, last = int(start), int(start + duration_s / frame_s)
        # The stand-in does not repeat exactly, and a tag at its top rate loses a packet at times.
        assert full in decoded[first - 3 : first]
        assert min(decoded[first : last + 2]) < full
        assert any(decoded[last + 4 : last + 6])
        assert full in decoded[first + SPACING - 3 : first + SPACING]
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
