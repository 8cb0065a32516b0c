"""The gateway's side against the real tag, over a model of the wire, in virtual time."""

from collections import deque

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bscreader.framed.gateway import serial_protocol
from bscreader.framed.gateway.conversation import Conversation
from bscreader.framed.gateway.serial_protocol import Kind
from bscreader.framed.gateway.summary import tag_summary
from tag import lab
from tag.cable import garble
from tag.host_tag import HostTag

DESIGN_S = 0.011
STEP_S = 0.0005


class Wire:
    """Bytes take their time at the baud rate, and replies wait `latency_s` more."""

    def __init__(self, tag, baud=115200, latency_s=0.0, noise=0.0, payload=b"", number=0):
        self.conversation = Conversation(number, baud, payload)
        self.now_s, self.version, self.cut = 0.0, 0, False
        self.published_s, self.arrived_s = {}, {}
        self._tag, self._byte_s, self._latency_s, self._noise = tag, 10 / baud, latency_s, noise
        self._down, self._up = deque(), deque()
        self._rng = np.random.default_rng(1)

    def run(self, seconds, designs=True, **command):
        for step in range(round(seconds / STEP_S)):
            self.now_s += STEP_S
            if designs and step % round(DESIGN_S / STEP_S) == 0:
                self.version += 1
                self.published_s[self.version] = self.now_s
                self.conversation.take(lab.design(self.version, [lab.command(**command)]))
            self._send(self._down, self.conversation.outgoing(self.now_s))
            while self._down and self._down[0][0] <= self.now_s:
                self._deliver(self._down.popleft()[1])
            while self._up and self._up[0][0] + self._latency_s <= self.now_s:
                self.conversation.incoming(self._garbled(self._up.popleft()[1]), self.now_s)
        return tag_summary(self.conversation, "wire", None)

    def _send(self, queue, data):
        for content in filter(None, data.split(b"\xc0")):
            start_s = max(self.now_s, queue[-1][0] if queue else 0)
            queue.append((start_s + (len(content) + 2) * self._byte_s, b"\xc0" + content + b"\xc0"))

    def _garbled(self, data):
        return b"" if self.cut else garble(data, self._rng, self._noise)

    def _deliver(self, frame):
        answer = self._tag.exchange(self._garbled(frame))
        if answer and frame[1] == Kind.COMMAND:
            content = frame.replace(b"\xdb\xdc", b"\xc0").replace(b"\xdb\xdd", b"\xdb")
            self.arrived_s.setdefault(int.from_bytes(content[3:5], "big"), self.now_s)
        self._send(self._up, answer)

    def delays_s(self, after_s):
        return np.array(
            [
                self.arrived_s.get(version, np.inf) - published_s
                for version, published_s in self.published_s.items()
                if after_s < published_s < self.now_s - 0.1
            ]
        )


@pytest.fixture
def tag():
    with HostTag() as tag:
        yield tag


@pytest.mark.parametrize(
    ("baud", "latency_s", "worst_s"),
    [(115200, 0, 0.003), (115200, 0.016, 0.003), (115200, 0.15, 0.006), (19200, 0, 0.011)],
)
def test_every_command_arrives_within_a_frame(tag, baud, latency_s, worst_s):
    wire = Wire(tag, baud, latency_s)
    state = wire.run(3.5)  # long enough for the sequence numbers to wrap
    assert wire.delays_s(after_s=0.7).max() <= worst_s
    assert wire.version - state["acknowledged_version"] <= 2 + latency_s / DESIGN_S


def test_a_line_too_slow_skips_commands_and_never_falls_behind(tag):
    wire = Wire(tag, 4800)
    state = wire.run(3)
    delays_s = wire.delays_s(after_s=0.5)
    assert 0.3 < np.isfinite(delays_s).mean() < 0.5
    assert delays_s[np.isfinite(delays_s)].max() < 0.045
    assert state["skipped_commands"] > 100


def test_noise_costs_retries_but_no_command_and_no_payload(tag):
    message = bytes(range(150, 250))
    wire = Wire(tag, noise=0.01, payload=message)
    state = wire.run(2)
    assert np.isfinite(wire.delays_s(after_s=0.3)).all()
    assert state["retries"] > 10 and state["damaged_frames"] > 10
    assert state["payload_delivered"]


def test_a_tag_that_reboots_gets_the_whole_window_again(tag):
    wire = Wire(tag)
    wire.run(0.5)
    tag.reboot()
    wire.arrived_s.clear()
    state = wire.run(0.3, designs=False)
    assert state["restarts"] == 1
    assert sorted(wire.arrived_s) == list(range(wire.version - 15, wire.version + 1))


def test_a_tag_that_falls_silent_is_named_and_taken_back(tag):
    wire = Wire(tag)
    assert wire.run(0.3, designs=False)["state"] == "no design"
    assert wire.run(0.3)["state"] == "no markers"
    wire.cut = True
    assert wire.run(1.2)["state"] == "no answer"
    wire.cut = False
    assert wire.run(0.3)["acknowledged_version"] >= wire.version - 1


@pytest.mark.parametrize(
    ("options", "settings", "command", "state", "cure"),
    [
        (["--modulation", "binary"], {}, {"mode": 8}, "mode refused", '"binary"'),
        (["--alpha-states", "0.078,0.5"], {}, {"alpha": 0.3}, "other α", "[0.078, 0.5]"),
        (["--timer-hz", "1e5"], {}, {}, "layout refused", "timer"),
        ([], {"payload": bytes(513)}, {}, "payload refused", "512"),
        ([], {"number": 1}, {}, "not in design", "tags.count"),
    ],
)
def test_a_tag_that_does_not_suit_is_named_with_the_cure(options, settings, command, state, cure):
    with HostTag(*options) as tag:
        shown = Wire(tag, **settings).run(0.6, **command)
    assert shown["state"] == state
    assert cure in shown["cure"]


def test_a_tag_of_another_protocol_version_gets_no_commands():
    conversation = Conversation(0, 115200)
    conversation.take(lab.design(1))
    for now_s in range(3):
        hello = conversation.outgoing(now_s / 2)
        assert hello == serial_protocol.frame(Kind.HELLO, hello[2])
        description = bytes([0, 2, 0, 1, 0, 0, 2, 0, 2, 1, 9, 9])
        conversation.incoming(
            serial_protocol.frame(Kind.HELLO | 0x80, hello[2], description), now_s / 2
        )
    assert tag_summary(conversation, "wire", None)["state"] == "wrong protocol"


@given(st.lists(st.tuples(st.integers(0, 5), st.binary(max_size=30)), max_size=20), st.binary())
def test_no_reply_breaks_the_gateway(answers, noise):
    conversation = Conversation(0, 10**9, b"payload")
    conversation.take(lab.design(1))
    description = bytes([1, 0, 1, 0, 0, 2, 0, 2, 1, 9, 9])
    for step, (result, body) in enumerate([(0, description), (0, b""), *answers]):
        for request in filter(None, conversation.outgoing(step / 2).split(b"\xc0")):
            reply = serial_protocol.frame(request[0] | 0x80, request[1], bytes([result]) + body)
            conversation.incoming(noise + reply, step / 2)
        assert tag_summary(conversation, "wire", None)["state"]
        assert conversation.configured or step != 1
