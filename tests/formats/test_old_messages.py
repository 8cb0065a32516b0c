"""The ZMQ messages of the first release, as a reader or a controller on another host sends them."""

import json
import signal
import socket
import subprocess
from pathlib import Path

import pmt
import pytest
import zmq
from gnuradio import blocks, bscreader, gr

from command_line import COMMAND
from flowgraph_tools import wait_until

HERE = Path(__file__).parent
DESIGNS = (HERE / "designs-1.jsonl").read_bytes().splitlines()
REPORTS = (HERE / "reports-1.jsonl").read_bytes().splitlines()


@pytest.fixture
def context():
    context = zmq.Context()
    context.setsockopt(zmq.RCVTIMEO, 60_000)
    yield context
    context.destroy(linger=0)


def bound_publisher(context):
    """It receives a message when a subscriber has joined."""
    publisher = context.socket(zmq.XPUB)
    return publisher, f"tcp://127.0.0.1:{publisher.bind_to_random_port('tcp://127.0.0.1')}"


def test_a_subscriber_passes_on_every_stored_design_whole(context):
    publisher, endpoint = bound_publisher(context)
    subscriber = bscreader.design_subscriber(bscreader.load_scenario(), endpoint)
    top, store = gr.top_block(), blocks.message_debug()
    top.msg_connect(subscriber, "designs", store, "store")
    top.start()
    try:
        publisher.recv()
        for count, design in enumerate(DESIGNS):
            publisher.send(design)
            wait_until(lambda count=count: store.num_messages() > count or subscriber.refused())
            assert subscriber.refused() == {}
            text = pmt.dict_ref(store.get_message(count), pmt.intern("json"), pmt.PMT_NIL)
            stored, passed_on = json.loads(design), json.loads(bytes(pmt.u8vector_elements(text)))
            for old, new in zip(stored.pop("tags"), passed_on["tags"], strict=True):
                assert old.items() <= new.items()
            assert stored.items() <= passed_on.items()
    finally:
        top.stop()
        top.wait()


def test_a_controller_designs_from_the_stored_reports(context):
    publisher, reports_endpoint = bound_publisher(context)
    with socket.create_server(("127.0.0.1", 0)) as holder:
        endpoint = f"tcp://127.0.0.1:{holder.getsockname()[1]}"
    settings = [
        f"--set=controller.endpoint={endpoint}",
        f"--set=controller.reports_endpoint={reports_endpoint}",
    ]
    with subprocess.Popen(
        [*COMMAND, "controller", *settings], stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            designs = context.socket(zmq.SUB)
            designs.subscribe(b"")
            designs.connect(endpoint)
            publisher.recv()
            for report in REPORTS:
                publisher.send(report)
            last_frame = max(json.loads(report)["frame"] for report in REPORTS)

            def hears_every_tag():
                design = json.loads(designs.recv())
                return design["frame"] > last_frame and all(t["present"] for t in design["tags"])

            wait_until(hears_every_tag)
            process.send_signal(signal.SIGTERM)
            assert " 0 reports refused" in process.communicate(timeout=60)[1]
        finally:
            process.kill()
