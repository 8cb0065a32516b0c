"""A lockstep reader waits for every answer, so no fault in the controller may withhold one."""

import itertools
import time

import pytest

from bscreader.blocks import controller
from bscreader.control.planner import Planner
from bscreader.control.service import ControllerService
from bscreader.experiments.sessions.session import Session
from bscreader.messages.design import DesignMessage
from bscreader.messages.transport import Publisher
from bscreader.scenario import load_scenario

FRAMES = 30


def run(delay_frames=1):
    scenario = load_scenario(controller={"delay_frames": delay_frames})
    give_up_s = time.monotonic() + 30
    session = Session(scenario, (FRAMES - 0.5) * scenario.frame_s, seed=1)
    summary = session.run(lambda: time.monotonic() < give_up_s)
    assert summary["frames"] == FRAMES, "the run stalled"
    return summary, session.scoreboard.latest


def fail(monkeypatch, owner, name, failing_calls):
    calls, original = itertools.count(), getattr(owner, name)

    def faulty(*arguments, **options):
        if next(calls) in failing_calls:
            raise RuntimeError("on purpose")
        return original(*arguments, **options)

    monkeypatch.setattr(owner, name, faulty)


@pytest.mark.parametrize(
    ("delay_frames", "failing_calls"), [(1, [8]), (1, range(9, 13)), (2, range(8, 12))], ids=str
)
@pytest.mark.parametrize(
    ("owner", "name"),
    [
        (Planner, "observe"),
        (Planner, "plan"),
        (ControllerService, "submit"),
        (ControllerService, "_take_in"),
        (DesignMessage, "encode"),
        (Publisher, "send"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_run_outlives_an_exception(monkeypatch, caplog, owner, name, delay_frames, failing_calls):
    fail(monkeypatch, owner, name, failing_calls)
    summary, last_frame = run(delay_frames)
    assert caplog.text.count("on purpose") >= 1
    assert last_frame.decoded.all()
    assert not any(tag["packets_wrong"] for tag in summary["tags"])


@pytest.mark.parametrize("name", ["observe", "plan"])
def test_a_run_ends_even_if_the_planner_never_works_again(monkeypatch, caplog, name):
    fail(monkeypatch, Planner, name, range(8, 10**9))
    run()
    assert len(caplog.records) == 1


@pytest.mark.parametrize("kind", ["csi", "status"])
def test_a_run_ends_even_if_every_report_of_a_kind_is_refused(monkeypatch, caplog, kind):
    receive = controller.receive

    def mistype(self, message):
        receive(self, message | {"design": "three"} if message["kind"] == kind else message)

    monkeypatch.setattr(controller, "receive", mistype)
    run()
    assert caplog.messages == [f"Refused a report: {kind}.design must be an integer"]


def test_recovery_does_not_run_far_ahead_of_a_silent_reader():
    scenario = load_scenario(controller={"endpoint": "tcp://127.0.0.1:*"})
    service = ControllerService(scenario, lockstep=True)
    service._begin_recovery()
    for _ in range(100):
        service._serve_silence()
    service.stop()
    assert service.designs == 7
