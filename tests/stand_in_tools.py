"""Scenarios and flowgraphs on the stand-in USRP."""

import importlib
import os
from pathlib import Path

import pytest

from bscreader.blocks.message_block import MessageTap
from bscreader.experiments.sessions.session import Session
from bscreader.scenario import load_scenario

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


def run_frames(scenario, frames, seed=1):
    """The summary, and the packets decoded in each frame."""
    session = Session(scenario, frames * scenario.frame_s, seed)
    decoded = [0] * frames

    def note(metrics):
        if metrics["frame"] < frames:
            decoded[metrics["frame"]] = int(metrics["decoded"].sum())

    tap = MessageTap(note)
    session.top_block.msg_connect(session.reader, "metrics", tap, "in")
    return session.run(), decoded


def total(key, summary):
    return sum(tag[key] for tag in summary["tags"])
