"""Front ends and readers that are closed, or dropped without that."""

import subprocess
import sys
import weakref

import pytest
from gnuradio import bscreader, gr

from bscreader.blocks.ports import connect_all
from bscreader.experiments.sessions.session import Session
from bscreader.radio.errors import RadioError
from flowgraph_tools import wait_until
from stand_in_tools import dry_run

# It leaves garbage, and then collects that on a block's thread which has been told to stop.
COLLECTS_DURING_A_STOP = """
import gc, sys, threading
import pmt
from gnuradio import blocks, bscreader, gr

def leave_garbage(case):
    radio = {"kind": "stand-in", "antennas": 1, "tx_gain_db": 140 if case == "refused" else 0}
    scenario = bscreader.load_scenario(radio=radio)
    top = gr.top_block()
    top.cycle = top
    try:
        usrp = bscreader.usrp_front_end(scenario, endpoint="ipc://unused")
    except ValueError as error:
        top.error = error
        return
    if case != "outlived":
        top.usrp = usrp
    if case != "unused":
        top.connect(blocks.null_source(8), usrp, blocks.head(8, 1000), blocks.null_sink(8))
        top.run()
    if case == "closed":
        usrp.close()
    return top

class Collector(gr.basic_block):
    def __init__(self):
        gr.basic_block.__init__(self, "collector", None, None)
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.collect)

    def collect(self, _):
        handling.set()
        stopping.wait()
        gc.collect()

gc.disable()
kept = leave_garbage(sys.argv[1])
if sys.argv[1] == "outlived":
    gc.collect()
del kept
handling, stopping = threading.Event(), threading.Event()
top, strobe, collector = gr.top_block(), blocks.message_strobe(pmt.PMT_T, 10), Collector()
top.msg_connect(strobe, "strobe", collector, "in")
top.start()
handling.wait()
top.stop()
stopping.set()
top.wait()
print("survived")
"""


@pytest.mark.parametrize("case", ["unused", "run", "outlived", "closed", "refused"])
def test_collecting_a_front_end_during_a_stop_does_no_harm(case, tmp_path):
    command = [sys.executable, "-c", COLLECTS_DURING_A_STOP, case]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60, cwd=tmp_path)
    assert (result.returncode, result.stdout) == (0, "survived\n"), result.stderr


def watch_sink(front_end):
    return weakref.ref(front_end._usrp._blocks[1])


def test_closing_releases_the_usrp_at_once_and_may_be_repeated():
    with bscreader.usrp_front_end(dry_run(), endpoint="ipc://unused") as front_end:
        sink = watch_sink(front_end)
        assert sink()
    assert not sink()
    front_end.close()
    with pytest.raises(RadioError, match="closed"):
        front_end.set_rx_gain(3)


def test_closing_on_the_air_turns_the_carrier_off_and_the_stop_releases_the_usrp():
    scenario, top = dry_run("b210"), gr.top_block()
    with (
        bscreader.reader(scenario) as reader,
        bscreader.usrp_front_end(scenario, endpoint=reader.endpoint) as front_end,
    ):
        sink = watch_sink(front_end)
        connect_all(top, scenario.radio.antennas, reader, front_end, reader)
        top.start()
        try:
            wait_until(lambda: front_end._stand_in.transmitting)
            front_end.close()
            assert sink().get_gain(0) == 0
            wait_until(lambda: not front_end._stand_in.transmitting)
        finally:
            top.stop()
            top.wait()
    assert not sink()


@pytest.mark.parametrize("kind", ["simulation", "stand-in"])
def test_a_session_that_cannot_make_its_folder_frees_its_port(kind, tmp_path):
    with bscreader.reader(dry_run()) as probe:
        scenario = dry_run(radio={"kind": kind}, controller={"endpoint": probe.endpoint})
    (tmp_path / "file").touch()
    # The exception keeps the half-built session alive.
    with pytest.raises(OSError, match="file") as _failure:
        Session(scenario, 1, 1, tmp_path / "file" / "run")
    with bscreader.reader(scenario) as reader:
        assert reader.endpoint == probe.endpoint


def test_closing_a_session_that_has_run_releases_its_usrp():
    session = Session(dry_run("b210"), 0.05, 1)
    sink = watch_sink(session.front_end.block)
    session.run()
    session.close()
    assert not sink()
