"""A front end whose flowgraph is locked and unlocked, or stopped and started."""

import time

import numpy as np
import pytest

from bscreader.blocks.message_block import MessageTap
from bscreader.blocks.usrp_supervisor import Supervisor
from bscreader.experiments.sessions.replay_session import ReplaySession
from bscreader.experiments.sessions.session import Session
from flowgraph_tools import threads_and_descriptors, wait_until
from stand_in_tools import dry_run, total

# The air's delay, and that of the filters.
B210_DELAY_SAMPLES = 37 + 35
# Threads decide where these tests cut the carrier, so each run damages other packets, and one of
# 65,536 passes its CRC. A run in some hundreds has one such packet, and hardly any has two.
WRONG_BY_CHANCE = 1


def delivered(session):
    return total("packets_ok", session.scoreboard.summary())


def await_packets(session, count):
    target = delivered(session) + count
    wait_until(lambda: delivered(session) >= target)


def let_device_time_pass(front_end, seconds):
    end_s = front_end._usrp.time_s() + seconds
    while front_end._usrp.time_s() < end_s:
        pass


@pytest.mark.parametrize("example", ["lab", "two_x310"])
def test_packets_come_again_after_an_unlock_with_the_same_delay(example):
    # On the ideal radio every lost packet is the unlock's doing.
    scenario = dry_run(example, tags={"count": 3}, simulation={"hardware": "ideal"})
    session = Session(scenario, float("inf"), seed=1)
    top = session.top_block
    top.start()
    try:
        for _ in range(4):
            await_packets(session, 200)
            top.lock()
            top.unlock()
        await_packets(session, 200)
    finally:
        top.stop()
        top.wait()
    session.front_end.check()
    summary = session.scoreboard.summary()
    assert total("packets_wrong", summary) <= WRONG_BY_CHANCE
    # An unlock comes at any place in a frame, and costs at most five frames of nine packets.
    assert total("packets_sent", summary) - total("packets_ok", summary) <= 4 * 5 * 9
    assert summary["delay_samples"] == 37
    assert not any(session.front_end.events().values())


def test_the_carrier_is_off_in_a_long_pause_and_frames_keep_to_the_device_time(tmp_path):
    scenario = dry_run(radio={"tx_gain_db": 30})
    session = Session(scenario, float("inf"), seed=1, folder=tmp_path / "run")
    top, front_end = session.top_block, session.front_end.block
    top.start()
    try:
        await_packets(session, 100)
    finally:
        top.stop()
        top.wait()
    before = session.scoreboard.latest
    assert not front_end._stand_in.transmitting and front_end._usrp.sink.get_gain(0) == 0

    let_device_time_pass(front_end, 5)
    target, backoffs_db = delivered(session) + 300, []

    tap = MessageTap(lambda _: backoffs_db.append(front_end.backoff_db()))
    top.msg_connect(session.reader, "metrics", tap, "in")
    summary = session.run(lambda: delivered(session) < target)
    after = session.scoreboard.latest
    assert after.time_s - before.time_s > 5
    frames = after.frame - before.frame
    assert after.time_s - before.time_s == pytest.approx(frames * scenario.frame_s, abs=2e-6)
    assert total("packets_wrong", summary) <= WRONG_BY_CHANCE
    assert max(backoffs_db) > 10 and backoffs_db[-1] == 0
    replayed = ReplaySession(tmp_path / "run").run()
    assert total("packets_ok", replayed) > 0.9 * total("packets_ok", summary)


def test_frames_that_were_made_before_the_radio_ever_ran_keep_their_numbers(monkeypatch):
    session = Session(dry_run("b210"), float("inf"), seed=1)
    with monkeypatch.context() as patch:
        patch.setattr(Supervisor, "_start_streams", lambda self: not self._stopping.wait())
        for _ in range(40):
            session.top_block.start()
            time.sleep(0.005)
            session.top_block.stop()
            session.top_block.wait()
    summary = session.run(
        lambda: delivered(session) < 90 and session.scoreboard.summary()["frames"] < 500
    )
    assert total("packets_wrong", summary) <= WRONG_BY_CHANCE < total("packets_ok", summary)
    assert summary["delay_samples"] == B210_DELAY_SAMPLES


def test_a_run_that_ends_before_its_first_sample_still_sets_the_frame_numbers(tmp_path):
    session = Session(dry_run("b210"), float("inf"), seed=1, folder=tmp_path / "run")
    top, front_end = session.top_block, session.front_end.block
    receive = front_end._usrp.start_receiving

    def receive_nothing():
        start_s = receive()
        front_end._usrp.source.stop()
        return start_s

    front_end._usrp.start_receiving = receive_nothing
    top.start()
    try:
        wait_until(lambda: front_end._stand_in.transmitting)
    finally:
        top.stop()
        top.wait()
    front_end._usrp.start_receiving = receive
    let_device_time_pass(front_end, 1)
    summary = session.run(lambda: delivered(session) < 90)
    assert summary["delay_samples"] == B210_DELAY_SAMPLES
    assert total("packets_wrong", summary) <= WRONG_BY_CHANCE
    assert total("packets_ok", ReplaySession(tmp_path / "run").run()) > 80


def test_a_hundred_starts_and_stops_leave_nothing_behind():
    session = Session(dry_run("b210"), float("inf"), seed=1)
    before = threads_and_descriptors()
    for round_ in range(100):
        session.top_block.start()
        time.sleep(0.003 * (round_ % 7))
        session.top_block.stop()
        session.top_block.wait()
    target = delivered(session) + 90
    summary = session.run(lambda: delivered(session) < target)
    assert total("packets_wrong", summary) <= WRONG_BY_CHANCE
    wait_until(lambda: np.less_equal(threads_and_descriptors(), before).all(), seconds=10)
