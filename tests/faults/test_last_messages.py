"""What was decoded before a flowgraph stops or ends must still arrive."""

import time

from gnuradio import blocks, bscreader, gr

from bscreader.blocks.message_block import MessageTap
from bscreader.blocks.ports import connect_all
from bscreader.experiments.sessions.session import Session
from bscreader.results.metrics import MetricsJoiner
from flowgraph_tools import wait_until

SCENARIO = bscreader.load_scenario(controller={"endpoint": "tcp://127.0.0.1:*"})


def store(top, block, port):
    sink = blocks.message_debug()
    top.msg_connect(block, port, sink, "store")
    return sink


def slow_down_the_monitor(monkeypatch):
    add = MetricsJoiner.add_report

    def slow_add(self, message):
        time.sleep(0.005)
        return add(self, message)

    monkeypatch.setattr(MetricsJoiner, "add_report", slow_add)


def count_statuses(reader):
    sink = blocks.message_debug()
    reader.msg_connect(reader._chain.back, "status", sink, "store")
    return sink


def test_a_finite_flowgraph_delivers_its_last_frames_to_every_sink(tmp_path):
    top, reader = gr.top_block(), bscreader.reader(SCENARIO)
    channel = bscreader.simulated_channel(SCENARIO, endpoint=reader.endpoint)
    for antenna in range(4):
        head = blocks.head(gr.sizeof_gr_complex, 12 * SCENARIO.frame_format.frame_samples)
        top.connect((reader, antenna), (channel, antenna), head, (reader, antenna))
    statuses = count_statuses(reader)
    packets, metrics = store(top, reader, "packets"), store(top, reader, "metrics")
    recorder = bscreader.recorder(SCENARIO, tmp_path / "run", samples=False)
    for port in ("packets", "metrics", "designs", "frames"):
        top.msg_connect(reader, port, recorder, "log")
    # This sender finishes at once, and GNU Radio then finishes the tap, before the first packet.
    early = bscreader.frame_source(SCENARIO.frame_format)
    top.connect(early, precoder := bscreader.precoder(1), blocks.head(8, 1), blocks.null_sink(8))
    received = []
    tap = MessageTap(received.append)
    top.msg_connect(precoder, "frames", tap, "in")
    top.msg_connect(reader, "packets", tap, "in")
    top.run()
    assert metrics.num_messages() == statuses.num_messages() >= 10
    rows = (tmp_path / "run" / "packets.csv").read_text().splitlines()[1:]
    pdus = [message for message in received if isinstance(message, tuple)]
    assert len(rows) == len(pdus) == packets.num_messages() > 50


def test_a_stop_does_not_overtake_frames_that_wait_for_the_monitor(monkeypatch, tmp_path):
    slow_down_the_monitor(monkeypatch)
    top, reader = gr.top_block(), bscreader.reader(SCENARIO)
    channel = bscreader.simulated_channel(SCENARIO, endpoint=reader.endpoint)
    connect_all(top, 4, reader, channel, reader)
    packets = store(top, reader, "packets")
    recorder = bscreader.recorder(SCENARIO, tmp_path / "run", samples=False)
    for port in ("packets", "metrics"):
        top.msg_connect(reader, port, recorder, "log")
    statuses = count_statuses(reader)
    top.start()
    try:
        wait_until(lambda: statuses.num_messages() > 40)
        decoded, frames = packets.num_messages(), statuses.num_messages()
        wait_until(lambda: statuses.num_messages() > frames + 1)
    finally:
        top.stop()
        top.wait()
    assert len((tmp_path / "run" / "packets.csv").read_text().splitlines()[1:]) >= decoded > 0


def test_a_session_that_is_stopped_early_counts_every_frame_decoded_by_then(monkeypatch):
    slow_down_the_monitor(monkeypatch)
    session = Session(SCENARIO, float("inf"), seed=1)
    statuses, decoded = count_statuses(session.reader), []

    def keep_going():
        decoded.append(statuses.num_messages())
        return decoded[-1] < 40

    assert session.run(keep_going)["frames"] >= decoded[-1]
