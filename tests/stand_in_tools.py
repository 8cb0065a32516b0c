"""Scenarios and flowgraphs on the stand-in USRP."""

import importlib
import os
from pathlib import Path

import pytest

from bscreader.blocks.message_block import MessageTap
from bscreader.experiments.sessions.session import Session
from bscreader.messages.design_parts import PARTS
from bscreader.scenario import load_scenario
from flowgraph_tools import post

EXAMPLES = Path(__file__).parents[1] / "apps" / "scenarios"


def require_stand_in():
    """Skip the test if gr-uhd or the stand-in is missing. In CI, where both must be, fail it."""
    for module in ("gnuradio.uhd", "bscreader._stand_in"):
        try:
            importlib.import_module(module)
        except ImportError as error:
            give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
            give_up(f"the stand-in USRP needs {module}: {error}")


def dry_run(source="lab", radio=(), **changes):
    """`lab` or an example, with the stand-in for its radio."""
    require_stand_in()
    path = source if source == "lab" else EXAMPLES / f"{source}.toml"
    controller = {"endpoint": "tcp://127.0.0.1:*"} | changes.pop("controller", {})
    radio = {"kind": "stand-in", **dict(radio)}
    return load_scenario(path, radio=radio, controller=controller, **changes)


def repeatable_session(scenario, seconds, seed=1):
    """A session whose precoder has the controller's opening design before its first frame.

    Over ZMQ that design races the first frames, which are made before the radio's time begins.
    """
    session = Session(scenario, seconds, seed)
    opening = session.reader._controller._service.planner.message
    post(session.reader._precoder, "design", PARTS["precoder"](opening))
    return session


def run_frames(scenario, frames, seed=1):
    """The summary, and the packets decoded in each frame."""
    # A session rounds its time up to whole frames.
    session = repeatable_session(scenario, (frames - 0.5) * scenario.frame_s, seed)
    decoded = [0] * frames

    def note(metrics):
        if metrics["frame"] < frames:
            decoded[metrics["frame"]] = int(metrics["decoded"].sum())

    tap = MessageTap(note)
    session.top_block.msg_connect(session.reader, "metrics", tap, "in")
    return session.run(), decoded


def total(key, summary):
    return sum(tag[key] for tag in summary["tags"])
