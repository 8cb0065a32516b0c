"""Reader + channel + a PDU sink, as a user writes it."""

import numpy as np
import pmt
import pytest
from bscreader._blocks import to_python
from gnuradio import blocks, bscreader, gr


def run_flowgraph(frames, posted=(), link=(), **simulation):
    scenario = bscreader.load_scenario(
        controller={"endpoint": "tcp://127.0.0.1:*"}, link=dict(link), simulation=simulation
    )
    top = gr.top_block()
    reader = bscreader.reader(scenario)
    channel = bscreader.simulated_channel(scenario, seed=1, endpoint=reader.endpoint)
    heads = [
        blocks.head(gr.sizeof_gr_complex, frames * scenario.frame_format.frame_samples)
        for _ in range(4)
    ]
    for antenna, head in enumerate(heads):
        top.connect((reader, antenna), (channel, antenna))
        top.connect((channel, antenna), head, (reader, antenna))
    packets, truths = blocks.message_debug(), blocks.message_debug()
    top.msg_connect(reader, "packets", packets, "store")
    top.msg_connect(channel, "truth", truths, "store")
    for tag, payload in posted:
        pdu = pmt.cons(pmt.to_pmt({"tag": tag}), pmt.init_u8vector(len(payload), list(payload)))
        channel._air._post(pmt.intern("payloads"), pdu)
    top.run()
    pdus = [packets.get_message(i) for i in range(packets.num_messages())]
    assert all(pmt.is_pdu(pdu) for pdu in pdus)
    heard = [(pmt.to_python(pmt.car(p)), bytes(pmt.u8vector_elements(pmt.cdr(p)))) for p in pdus]
    return heard, [to_python(truths.get_message(i)) for i in range(truths.num_messages())]


def test_user_payloads_arrive_and_the_flowgraph_ends_by_itself():
    heard, _ = run_flowgraph(
        6,
        posted=[(9, b"no such tag"), (1, b"first"), (2, bytes(range(200)))],
        payloads=[["hello", "grüß"], ["hex:00ff"]],
    )
    by_tag = [[payload for meta, payload in heard if meta["tag"] == tag] for tag in range(3)]
    assert by_tag[0][:3] == [b"hello", "grüß".encode(), b"hello"]
    assert by_tag[1][:3] == [b"first", b"\x00\xff", b"\x00\xff"]
    assert by_tag[2][0] + by_tag[2][1] == bytes(range(200))
    assert [meta["continued"] for meta, _ in heard if meta["tag"] == 2][:3] == [True, False, False]
    assert len(set(by_tag[2])) == len(by_tag[2]) >= 6


def test_it_ends_by_itself_even_if_frames_are_shorter_than_the_buffers():
    heard, _ = run_flowgraph(12, link={"mode": "line", "payload_bytes": 3})
    assert len(heard) >= 3 * 3 * 7


def test_tags_send_at_once_and_each_packet_tells_its_time_phase_and_command():
    heard, truths = run_flowgraph(30, doppler_hz=0.5)
    assert len(heard) >= 3 * 3 * 25
    times_s = [[meta["time_s"] for meta, _ in heard if meta["tag"] == tag][:6] for tag in range(3)]
    assert np.ptp(times_s, axis=0).max() < 1e-5
    frame_s = bscreader.load_scenario().frame_s
    for meta, _ in heard[30:]:
        assert meta["frame"] == meta["time_s"] // frame_s
        assert meta["command"] == meta["design"] % 256
        truth = truths[meta["frame"]]
        round_trip = truth["forward"][meta["tag"]] * truth["backward"][meta["tag"]]
        assert np.angle(np.exp(1j * meta["phase_rad"]) / round_trip) == pytest.approx(0, abs=0.3)
