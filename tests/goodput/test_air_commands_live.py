"""The closed loop with commands over the air, against the same run with wires."""

import pytest

from bscreader.control.planner import Planner
from bscreader.errors import InputError
from bscreader.messages.design import DesignFilter
from bscreader.scenario import load_scenario
from live_runs import run

AIR = {"commands": "air", "modulation": "binary"}


def test_lab_keeps_88_percent_of_its_wired_goodput():
    air, wired = (run(seconds=5, tags=AIR | {"commands": way}) for way in ("air", "wire"))
    assert air["goodput_bps"] > 0.88 * wired["goodput_bps"] > 0
    assert not any(frame["disobeyed"].any() for frame in air["log"])


@pytest.mark.parametrize("count", [3, 16])
def test_a_tag_switched_on_in_mid_run_delivers_within_half_a_second(count):
    events = [{"kind": "tag-away", "tag": 1, "end_s": 0.3}]
    log = run(seconds=0.8, tags=AIR | {"count": count}, simulation={"events": events})["log"]
    assert 0.3 < min(frame["time_s"] for frame in log if frame["decoded"][1]) < 0.8


def test_a_tag_switched_on_in_a_null_of_the_beam_learns_the_layout_from_the_probes():
    # In this world the beam for the other two leaves tag 1 under its sensitivity.
    events = [{"kind": "tag-away", "tag": 1, "end_s": 0.485}]
    world = {"events": events, "tag_sensitivity_dbm": -35}
    log = run(seconds=0.985, seed=5, tags=AIR, simulation=world)["log"]
    assert any(frame["decoded"][1] for frame in log)


def test_a_tag_that_the_carrier_does_not_reach_gets_no_command_by_any_other_way():
    summary = run(seconds=0.2, tags=AIR, simulation={"tag_sensitivity_dbm": 30})
    assert [tag["packets_sent"] for tag in summary["tags"]] == [0, 0, 0]


def test_a_gateway_refuses_designs_for_the_air_and_wired_designs_are_as_they_were():
    air, wired = (Planner(load_scenario(tags=tags)).message.encode() for tags in (AIR, {}))
    assert b'"format_version":2' in air and b'"format_version":1' in wired
    assert b"command_periods" not in wired
    gateway = DesignFilter()
    assert gateway.accept(wired) and not gateway.accept(air)
    assert gateway.refused == {"over the air": 1}


def test_commercial_tags_take_no_such_commands():
    with pytest.raises(InputError, match=r"tags\.commands"):
        load_scenario("stickers", tags={"commands": "air"})
