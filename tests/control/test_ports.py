"""The typed messages, read from what the blocks really publish."""

import itertools
import json
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from bscreader._blocks import to_pmt, to_python

from bscreader.blocks import monitor
from bscreader.blocks.message_block import MessageTap
from bscreader.experiments.sessions.session import Session
from bscreader.messages.fields import FieldError, Fields
from bscreader.messages.frame_plan import FramePlan, PlannedStream
from bscreader.messages.metrics import FrameMetrics
from bscreader.messages.packets import DecodedPacket
from bscreader.messages.report_json import decode_report, encode_report
from bscreader.messages.reports import report_from_port
from bscreader.scenario import load_scenario
from bscreader.sim.truth import FrameTruth

STORED_REPORTS = (Path(__file__).parents[1] / "formats/reports-1.jsonl").read_bytes().splitlines()
READERS = {
    "csi": partial(report_from_port, antennas=4, num_tags=3),
    "status": partial(report_from_port, antennas=4, num_tags=3),
    "metrics": FrameMetrics.from_port,
    "truth": partial(FrameTruth.from_port, antennas=4, num_tags=3),
    "packet": lambda meta: DecodedPacket.from_port((meta, np.zeros(2, np.uint8)), 3),
}
NOT_READ = {
    "csi": {"intact", "present"},
    "metrics": {"kind"},
    "truth": {"kind"},
    "packet": {"design", "command", "mode"},
}


@pytest.fixture(scope="module")
def messages():
    """One of each kind. Tag 1 is absent, so one stream is unused."""
    session, seen = Session(load_scenario(simulation={"absent_tags": [1]}), 0.15, seed=1), {}

    def keep(message):
        fields = message[0] if isinstance(message, tuple) else message
        if fields["frame"] == 6:
            seen[fields.get("kind", "packet")] = fields

    tap = MessageTap(keep)
    for port in ("csi", "metrics", "packets"):
        session.top_block.msg_connect(session.reader, port, tap, "in")
    session.top_block.msg_connect(*session.front_end.truth_port, tap, "in")
    session.run()
    tap.drain()
    status = json.loads(next(line for line in reversed(STORED_REPORTS) if b'"status"' in line))
    seen["status"] = {
        name: np.array(value) if isinstance(value, list) else value
        for name, value in status.items()
        if name not in ("format", "format_version", "session")
    }
    return seen


@pytest.mark.parametrize("kind", READERS)
def test_a_missing_or_mistyped_field_is_refused_by_name(messages, kind):
    read, message = READERS[kind], messages[kind]
    assert read(message | {"field_of_a_later_release": 1})
    for name in message.keys() - NOT_READ.get(kind, set()):
        wrong = 1 if isinstance(message[name], str | bool) else True
        with pytest.raises(FieldError, match=rf"\.{name} must be"):
            read(message | {name: wrong})
        # The first release's messages lacked these.
        if name not in ("mode_name", "phase_covariance", "amplifier_gain"):
            with pytest.raises(FieldError, match=rf"\.{name} is missing"):
                read({key: value for key, value in message.items() if key != name})


@pytest.mark.parametrize(
    ("kind", "name", "value"),
    [
        ("status", "tags", np.array([0, 1.5, 2])),
        ("status", "tags", np.array([0, 1, 3.0])),
        ("status", "tags", np.array([0, np.nan, 2])),
        ("status", "decoded", np.array([3, -1.0, 3])),
        ("status", "sinr", np.ones(2)),
        ("status", "frame", -1),
        ("csi", "cascades", np.zeros(32, complex)),
        ("csi", "leakage", np.zeros(16)),
        ("csi", "plan", {"sounded_tags": np.array([0, 1, 63.0])}),
        ("packet", "tag", 3),
    ],
)
def test_a_value_that_does_not_fit_the_reader_is_refused_by_name(messages, kind, name, value):
    with pytest.raises(FieldError, match=rf"^{kind}\.{name}"):
        READERS[kind](messages[kind] | {name: value})


def test_tags_are_integers_inside_and_doubles_on_the_port(messages):
    port = messages["csi"]["plan"]
    plan = READERS["csi"](messages["csi"]).plan
    assert repr(plan.sounded_tags) == "(0, 1, 2)"
    assert repr([stream and stream.tag for stream in plan.streams]) == "[0, 2, None]"
    again = to_python(to_pmt(plan.to_port()))
    np.testing.assert_equal(again, port)
    assert {vector.dtype for vector in again.values()} == {np.dtype(float)}


def test_a_plan_with_empty_places_and_cancellation_survives_the_port():
    plan = FramePlan((None, 5), (PlannedStream(0, 0, 2.5), None), (1j, 0j, 0.5 + 0j, 0j))
    assert FramePlan.from_port(Fields(to_python(to_pmt(plan.to_port())), "plan"), 6) == plan


def test_metrics_survive_the_port(messages):
    metrics = FrameMetrics.from_port(messages["metrics"])
    np.testing.assert_equal(to_python(to_pmt(metrics.to_port())), messages["metrics"])


def test_the_first_releases_reports_are_written_again_as_they_were():
    for line in STORED_REPORTS:
        report, session = decode_report(line, 4, 3)
        assert json.loads(encode_report(session, report)) == json.loads(line)


@pytest.mark.parametrize("order", sorted(set(itertools.permutations("cccsss"))), ids="".join)
def test_the_monitor_joins_reports_in_any_order_and_past_a_refused_one(messages, order):
    block, joined, refused = monitor(load_scenario()), [], []
    block.publish = lambda _, metrics: joined.append(metrics["frame"])
    frames = {"c": itertools.count(), "s": itertools.count()}
    for letter in order:
        message = messages["csi" if letter == "c" else "status"] | {"frame": next(frames[letter])}
        if (letter, message["frame"]) == ("c", 1):
            del message["locked"]
        try:
            block.receive(message)
        except FieldError as error:
            refused.append(str(error))
    assert joined == [0, 2] and refused == ["csi.locked is missing"]
