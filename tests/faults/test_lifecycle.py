"""Starts, stops and long runs."""

import gc
import resource
import time
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import bscreader

import air_model
from bscreader.experiments.sessions.session import Session
from flowgraph_tools import gaussian, run_chain, stream_tag, threads_and_descriptors, wait_until
from stand_in_tools import require_stand_in


def packets(session):
    return sum(tag["packets_ok"] for tag in session.scoreboard.summary()["tags"])


def test_a_hundred_starts_and_stops_leave_nothing_behind():
    before = threads_and_descriptors()
    session = Session(bscreader.load_scenario(), float("inf"), seed=1)
    for round_ in range(100):
        session.top_block.start()
        time.sleep(0.001 * (round_ % 7))
        session.top_block.stop()
        session.top_block.wait()
    delivered = packets(session)
    session.run(lambda: packets(session) < delivered + 90)
    wait_until(lambda: np.less_equal(threads_and_descriptors(), before).all(), seconds=10)


def test_a_new_start_in_the_middle_of_a_frame_keeps_the_long_buffers():
    session = Session(bscreader.load_scenario(), float("inf"), seed=1)
    for _ in range(6):
        target = packets(session) + 45
        session.top_block.start()
        try:
            wait_until(lambda target=target: packets(session) >= target)
        finally:
            session.top_block.stop()
            session.top_block.wait()
        assert not 0 < session.reader._chain.front.max_output_buffer(3) < 65536


def test_packets_keep_coming_through_lock_and_unlock():
    before = threads_and_descriptors()
    session = Session(bscreader.load_scenario(), float("inf"), seed=1)
    session.top_block.start()
    try:
        for _ in range(8):
            target = packets(session) + 45
            wait_until(lambda target=target: packets(session) >= target)
            session.top_block.lock()
            session.top_block.unlock()
    finally:
        session.top_block.stop()
        session.top_block.wait()
    tags = session.scoreboard.summary()["tags"]
    # GNU Radio empties its buffers at each unlock, which costs the frames in them.
    assert all(tag["packets_sent"] - tag["packets_ok"] <= 8 * 5 * 3 for tag in tags)
    wait_until(lambda: np.less_equal(threads_and_descriptors(), before).all(), seconds=10)


def test_frames_and_time_hold_past_2_to_the_32_samples():
    frame_format = bscreader.load_scenario().frame_format
    frame, skipped = frame_format.frame_samples, 64 * 100_000
    rng = np.random.default_rng(1)
    sent = air_model.transmission(frame_format, [air_model.dft_beams(4)[:, 0]] * 8)
    assert skipped * frame > 2**36

    def rx_time(offset, samples):
        whole, rest = divmod(samples, 10**6)
        return stream_tag(
            offset, "rx_time", pmt.make_tuple(pmt.from_uint64(whole), pmt.from_double(rest / 1e6))
        )

    cut = 3 * frame + 5000
    chain = [bscreader.frame_sync(frame_format), bscreader.leakage_canceller(frame_format)]
    result = run_chain(
        chain,
        0.1 * gaussian(rng, 4, 4) @ sent,
        [rx_time(0, 0), rx_time(cut, cut + skipped * frame)],
    )
    at, last = result.tags("frame")[-1]
    assert (at, last["frame"], last["locked"]) == (7 * frame + 340, skipped + 7, True)
    assert last["time_s"] == pytest.approx(((skipped + 7) * frame + 340) / 1e6, abs=1e-7)
    assert result.tags("leakage")[-1][1]["depth_db"] > 100


@pytest.mark.parametrize("kind", ["simulation", "stand-in"])
def test_a_dropped_flowgraph_frees_its_buffers(kind):
    if kind == "stand-in":
        require_stand_in()

    def shared_mappings():
        gc.collect()
        return Path("/proc/self/maps").read_text().count(" rw-s ")

    before = shared_mappings()
    session = Session(bscreader.load_scenario(radio={"kind": kind}), 0.05, seed=1)
    session.run()
    assert shared_mappings() > before
    del session
    wait_until(lambda: shared_mappings() <= before, seconds=10)


def test_memory_does_not_grow_with_the_run():
    def resident_bytes():
        return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()

    # Short frames, since whatever leaks would leak by the frame.
    scenario = bscreader.load_scenario(
        radio={"antennas": 2, "sample_rate_hz": 4e5},
        tags={"count": 1},
        link={"packets_per_frame": 1},
    )
    session, marks = Session(scenario, 5000 * scenario.frame_s, seed=1), []

    def note_memory():
        if session.scoreboard.latest and session.scoreboard.latest.frame > 1000:
            marks.append(resident_bytes())
        return True

    session.run(note_memory)
    assert marks[-1] - marks[0] < 4000 * 500
