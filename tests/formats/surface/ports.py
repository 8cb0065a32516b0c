"""The ports that each block really has, and the attributes that it sets on itself."""

import os
import shutil
import tempfile
from pathlib import Path
from unittest import mock

import pmt
from gnuradio import bscreader, gr
from PyQt5 import Qt

ANY_PORT = "tcp://127.0.0.1:*"
TAKE_A_FRAME_FORMAT = (
    "frame_source",
    "frame_sync",
    "leakage_canceller",
    "channel_estimator",
    "decoder",
)


def make(name, folder):
    binds = name in ("reader", "controller", "report_publisher")
    endpoints = {"endpoint": ANY_PORT, "reports_endpoint": ANY_PORT} if binds else {}
    scenario = bscreader.load_scenario(controller=endpoints)
    arguments = {
        "precoder": [4],
        "combiner": [4, 3],
        "dashboard": [],
        "gen2_decoder": [1, 2e6],
        "recorder": [scenario, folder / "new"],
        "replay": [folder / "old"],
        **{key: [scenario.frame_format] for key in TAKE_A_FRAME_FORMAT},
    }
    return getattr(bscreader, name)(*arguments.get(name, [scenario]))


def spy_on(method):
    real = getattr(gr.hier_block2, method)
    return mock.patch.object(gr.hier_block2, method, autospec=True, side_effect=real)


def block_facts(name, folder):
    # GNU Radio does not list a hierarchical block's message ports, so watch them being made.
    with (
        spy_on("message_port_register_hier_in") as ins,
        spy_on("message_port_register_hier_out") as outs,
    ):
        block = make(name, folder)
    for side, spy, listed, signature in (
        ("input", ins, block.message_ports_in(), block.input_signature()),
        ("output", outs, block.message_ports_out(), block.output_signature()),
    ):
        ports = {str(pmt.vector_ref(listed, k)) for k in range(pmt.length(listed))}
        ports |= {call.args[1] for call in spy.call_args_list}
        yield from (f"{name} has the message {side} {port}" for port in sorted(ports - {"system"}))
        yield f"{name} has {signature.min_streams()} to {signature.max_streams()} stream {side}s"
    for attribute in ("endpoint", "widget", "failure", "folder"):
        if hasattr(block, attribute):
            yield f"{name} has the attribute {attribute}"
    if hasattr(block, "close"):
        block.close()
    elif isinstance(block, gr.basic_block):
        block.stop()


def facts(_root):
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    _application = Qt.QApplication([])
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(Path(__file__).parents[1] / "run-1", Path(folder, "old"))
        for name in sorted(set(bscreader.__all__) - {"load_scenario"}):
            yield from block_facts(name, Path(folder))
