"""Tags built from the docs, heard by the reader: each checks the other."""

import itertools
import time

import numpy as np
import pytest
from bscreader._framed import MODES

from bscreader.framed.gateway.line import Line
from tag.air import Loop

CRYSTALS = [("--clock-ppm", ppm) for ppm in (-80, 0, 60)]
SETTLED = 8


def frames_of(packets):
    return {packet["frame"] for packet in packets}


def assert_all_arrive(packets, first_frame, frames):
    """In every frame, in order, and with none between."""
    packets = [packet for packet in packets if packet["frame"] >= first_frame]
    assert frames_of(packets) >= set(range(first_frame, frames))
    assert set(np.diff([packet["sequence"] for packet in packets]) % 256) == {1}
    for packet in packets:
        assert packet["command"] == packet["design"] % 256
    return packets


def assert_counting_bytes(packets):
    for packet in packets:
        count = len(packet["payload"])
        assert count > 0
        assert packet["payload"] == bytes((packet["sequence"] + i) % 256 for i in range(count))


@pytest.mark.parametrize(
    "link",
    [
        *({"mode": mode.name} for mode in MODES),
        *({"mode": "line", "line_code": f"miller-{m}", "payload_bytes": 3} for m in (2, 4, 8)),
        {"mode": "4qam-3/4", "line_code": "miller-2", "payload_bytes": 5, "pilot_repeats": 2},
        {"mode": "16qam", "payload_bytes": 150, "packets_per_frame": 1},
    ],
    ids=lambda link: " ".join(map(str, link.values())),
)
def test_three_tags_at_once_in_every_mode(link, tmp_path):
    with Loop(tmp_path, CRYSTALS, link=link) as loop:
        heard = loop.run(12)
    for tag in range(3):
        packets = assert_all_arrive(heard[tag], SETTLED, 12)
        assert_counting_bytes(packets)
        assert {MODES[packet["mode"]].name for packet in packets} == {link["mode"]}


@pytest.mark.parametrize("count", [3, 5])
def test_tags_with_no_cable_learn_the_frame_and_obey_every_design(count, tmp_path):
    options = [("--air", tag, "--clock-ppm", 9000 * (tag - 2)) for tag in range(count)]
    tags = {"commands": "air", "count": count, "alpha_states": [0.01, 0.03, 0.078]}
    with Loop(tmp_path, options, tags=tags) as loop:
        heard = loop.run(24)
    for tag in range(count):
        packets = [packet for packet in heard[tag] if packet["frame"] >= 14]
        assert len(frames_of(packets)) >= (10 if count == 3 else 4)
        assert set(np.diff([packet["sequence"] for packet in packets]) % 256) == {1}
        assert all(packet["command"] == packet["design"] % 32 for packet in packets)
        assert_counting_bytes(packets)


def test_long_messages_from_poor_tags_on_noisy_lines(tmp_path):
    options = [
        ("--clock-ppm", ppm, "--modulation", "binary", "--alpha-states", "0.02,0.05")
        for ppm in (25000, -18000, 3000)
    ]
    messages = {tag: np.random.default_rng(tag).bytes(100 + tag) for tag in range(3)}
    tags = {"modulation": "binary", "alpha_states": [0.02, 0.05], "waiting": "alpha_min"}
    with Loop(tmp_path, options, messages, noise=0.003, tags=tags) as loop:
        heard = loop.run(40)
    for tag, message in messages.items():
        packets = assert_all_arrive(heard[tag], SETTLED, 40)
        ends = [index + 1 for index, packet in enumerate(packets) if not packet["continued"]]
        whole = [b"".join(p["payload"] for p in packets[a:b]) for a, b in itertools.pairwise(ends)]
        assert len(whole) > 5
        assert set(whole) == {message}


def test_a_tag_that_misses_commands_says_so_and_one_that_reboots_is_soon_back(tmp_path):
    def trouble(air, frame):
        if frame == 10:
            air.unplugged.add(1)
            loop.cables[1].pull_out()
        elif frame == 18:
            loop.cables[1].plug_in()
            air.unplugged.clear()
        elif frame == 24:
            loop.tags[2].reboot()

    every_frame = {"max_sounding_interval": 1}
    with Loop(tmp_path, CRYSTALS, link={"mode": "line"}, controller=every_frame) as loop:
        heard = loop.run(40, trouble)
    stale = [p for p in heard[1] if p["frame"] >= SETTLED and p["command"] != p["design"] % 256]
    assert set(range(14, 18)) <= frames_of(stale) <= set(range(10, 18))
    assert len({packet["command"] for packet in stale}) == 1
    assert_all_arrive(heard[0], SETTLED, 40)
    assert_all_arrive(heard[1], 18, 40)
    assert 24 not in frames_of(heard[2])
    assert_all_arrive(heard[2], 34, 40)


def test_the_air_waits_for_a_slow_gateway(tmp_path, monkeypatch):
    take = Line.take
    monkeypatch.setattr(Line, "take", lambda *arguments: time.sleep(0.15) or take(*arguments))
    every_frame = {"max_sounding_interval": 1}
    with Loop(tmp_path, [()], tags={"count": 1}, controller=every_frame) as loop:
        assert_all_arrive(loop.run(12)[0], SETTLED, 12)


def test_more_tags_than_slots_take_turns(tmp_path):
    tags = {"count": 5, "per_frame": 2}
    with Loop(tmp_path, [()] * 5, tags=tags, controller={"objective": "proportional-fair"}) as loop:
        heard = loop.run(30)
    for tag in range(5):
        assert 3 <= len(frames_of(heard[tag])) < 20
        assert_counting_bytes(heard[tag])
