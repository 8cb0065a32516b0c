"""Live solves get a deadline from the frame's length, and lockstep ones get none."""

import itertools
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from bscreader.control import deadline, search
from bscreader.control.planner import Planner
from bscreader.control.service import ControllerService
from bscreader.designs import LIVE_METHODS
from bscreader.messages.design import DesignFilter
from bscreader.messages.report_json import decode_report
from bscreader.scenario import load_scenario
from flowgraph_tools import wait_until

LINES = (Path(__file__).parents[1] / "formats/reports-1.jsonl").read_bytes().splitlines()
LINE = next(line for line in LINES if b'"valid":true' in line)


@pytest.fixture
def deadlines_s(monkeypatch):
    given, solve_live = [], search.solve_live

    def spy(*arguments, **options):
        given.append(options.get("deadline_s"))
        return solve_live(*arguments, **options)

    monkeypatch.setattr(search, "solve_live", spy)
    return given


def answer_one_report(method, lockstep):
    scenario = load_scenario(controller={"endpoint": "tcp://127.0.0.1:*", "method": method})
    service = ControllerService(scenario, lockstep)
    service.start()
    try:
        service.submit_encoded(LINE)
        wait_until(lambda: service.designs)
    finally:
        service.stop()
    assert service.planner.message.method == method


@pytest.mark.parametrize("method", LIVE_METHODS)
def test_every_live_method_gets_at_most_a_frame(deadlines_s, method):
    answer_one_report(method, lockstep=False)
    assert len(deadlines_s) == 1 and 0 <= deadlines_s[0] <= load_scenario().frame_s


def test_a_lockstep_solve_has_no_deadline(deadlines_s):
    answer_one_report("joint", lockstep=True)
    assert deadlines_s == [None]


@pytest.mark.parametrize(
    ("period", "delay", "frames"), [(1, 1, 0.5), (1, 2, 1), (1, 6, 1), (4, 6, 4), (10**9, 2, 1.5)]
)
def test_the_budget_follows_the_period_and_the_delay(period, delay, frames):
    scenario = load_scenario(controller={"period_frames": period, "delay_frames": delay})
    assert deadline.design_budget_s(scenario) == pytest.approx(frames * scenario.frame_s)


@pytest.mark.parametrize("method", LIVE_METHODS)
def test_a_method_with_no_time_left_still_gives_a_valid_design(method):
    planner = Planner(load_scenario(controller={"method": method}), budget_s=0)
    report, _ = decode_report(LINE, 4, 3)
    planner.observe(report, [])
    assert planner.plan(report.frame) and planner.failures == 0
    design = DesignFilter().accept(planner.message.encode())
    assert design.method == method and np.linalg.norm(design.beam) == pytest.approx(1)


@pytest.mark.parametrize(("budget_s", "solves"), [(100, 3), (0.5, 2)])
def test_the_solves_of_one_design_share_its_budget(monkeypatch, deadlines_s, budget_s, solves):
    """Tags take turns, so a warm solve is followed by a cold one if there is time."""
    ticks = itertools.count()
    monkeypatch.setattr(deadline, "time", SimpleNamespace(monotonic=lambda: next(ticks)))
    planner = Planner(load_scenario(tags={"count": 6, "per_frame": 3}), budget_s)
    report, _ = decode_report(LINE, 4, 6)
    report.sounding.cascades *= 100
    planner.observe(report, [])
    planner.plan(report.frame)
    planner.plan(report.frame + 1)
    assert len(deadlines_s) == solves
    assert deadlines_s[1:] == sorted(set(deadlines_s[1:]), reverse=True)
