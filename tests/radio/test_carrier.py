"""The front end in a user's flowgraph: how the carrier comes on, and that it goes off."""

import subprocess
import sys

import numpy as np
import pmt
import pytest
from gnuradio import analog, blocks, bscreader, gr

from bscreader.blocks import usrp_supervisor
from bscreader.blocks.ports import connect_all
from bscreader.experiments.sessions.session import Session
from bscreader.radio.errors import RadioError
from bscreader.radio.stand_in import make_stand_in
from bscreader.scenario import load_scenario
from flowgraph_tools import wait_until
from stand_in_tools import dry_run

QUIET_AIR = {"delay_samples": 0, "phase_noise_dbc": "-inf", "chain_gain_db": 0}


def is_off(front_end):
    return not front_end._stand_in.transmitting and front_end._usrp.sink.get_gain(0) == 0


def hear_own_carrier(folder, frames, prepare=lambda front_end: None, **simulation):
    """Sends a constant on one antenna, until a head block ends the flowgraph."""
    radio = {"antennas": 1, "tx_gain_db": 30, "rx_gain_db": 10}
    scenario = dry_run(radio=radio, simulation=QUIET_AIR | simulation)
    length = scenario.frame_format.frame_samples
    top, heard = gr.top_block(), blocks.vector_sink_c()
    front_end = bscreader.usrp_front_end(scenario, endpoint=f"ipc://{folder}/x")
    carrier = analog.sig_source_c(1, analog.GR_CONST_WAVE, 0, 0.7)
    top.connect(carrier, front_end, blocks.head(gr.sizeof_gr_complex, frames * length), heard)
    prepare(front_end)
    top.run()
    return front_end, 20 * np.log10(abs(np.reshape(heard.data(), (frames, length))))


def test_the_power_ramps_up_between_frames_from_the_first_sample_and_ends_off(tmp_path):
    front_end, level_db = hear_own_carrier(tmp_path, 13)
    # 20 dBm, less 40 dB of isolation, into a full scale of -10 dBm; 0.1 s is ten frames.
    expected_db = -10 + np.minimum(2 * np.arange(13) - 20, 0)
    assert abs(level_db - expected_db[:, None]).max() < 0.1
    assert is_off(front_end)


def test_a_signal_without_frames_goes_on_after_an_unlock(tmp_path):
    scenario = dry_run(radio={"antennas": 1, "tx_gain_db": 30}, simulation=QUIET_AIR)
    top, probe = gr.top_block(), blocks.probe_signal_c()
    front_end = bscreader.usrp_front_end(scenario, endpoint=f"ipc://{tmp_path}/x")
    carrier = analog.sig_source_c(1, analog.GR_CONST_WAVE, 0, 0.007)
    top.connect(carrier, front_end, probe)
    top.start()
    try:
        wait_until(lambda: abs(probe.level()) > 1e-3)
        top.lock()
        top.unlock()
        carrier.set_amplitude(0.7)
        wait_until(lambda: abs(probe.level()) > 0.1)
    finally:
        top.stop()
        top.wait()
    assert is_off(front_end)


def test_the_ramp_stops_rising_when_the_receiver_clips(tmp_path):
    front_end, _ = hear_own_carrier(tmp_path, 20, leakage_db=-10)
    assert front_end.backoff_db() >= 10
    assert front_end.events()["ramp_holds"] >= 10


def test_gains_can_be_changed_and_a_slow_start_is_not_late(tmp_path):
    def prepare(front_end):
        front_end.set_tx_gain(24)
        front_end.set_rx_gain([8])
        # On the stand-in, time passes as it is read: this is four seconds.
        for _ in range(200):
            front_end._usrp.time_s()

    front_end, level_db = hear_own_carrier(tmp_path, 12, prepare)
    assert level_db[-1].mean() == pytest.approx(-18, abs=0.05)
    assert not any(front_end.events().values())


class UserFlowgraph(gr.top_block):
    """Runs inside a `with`."""

    def __init__(self, scenario):
        gr.top_block.__init__(self)
        self.reader = bscreader.reader(scenario)
        self.usrp = bscreader.usrp_front_end(scenario, endpoint=self.reader.endpoint)
        self.packets, self.events = blocks.message_debug(), blocks.message_debug()
        connect_all(self, scenario.radio.antennas, self.reader, self.usrp, self.reader)
        self.msg_connect(self.reader, "packets", self.packets, "store")
        self.msg_connect(self.usrp, "events", self.events, "store")

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        self.wait()


def test_reader_front_end_and_a_pdu_sink_are_a_whole_flowgraph():
    with UserFlowgraph(dry_run("n310", {"faults": {"kind": "overflow", "at_s": 0.1}})) as top:
        wait_until(lambda: top.packets.num_messages() > 100 and top.events.num_messages())
        assert top.usrp._stand_in.transmitting
        assert top.usrp._usrp.sink.get_gain(0) == 25
    assert pmt.is_pdu(top.packets.get_message(0))
    assert pmt.to_python(top.events.get_message(0))["overflows"] == 1
    assert is_off(top.usrp)


def test_kind_usrp_opens_the_device_that_the_scenario_names():
    dry = dry_run()
    device = make_stand_in(dry, 1)
    session = Session(
        load_scenario(dry, radio={"kind": "usrp", "device_args": device.device_args}), 0.5, 1
    )
    tags = bscreader.design_subscriber(dry, session.reader.endpoint)
    session.top_block.msg_connect(tags, "tags", device, "design")
    summary = session.run()
    assert summary["sum_rate_true_csi"] is None
    assert all(tag["packets_ok"] > 100 for tag in summary["tags"])
    assert not device.transmitting


@pytest.mark.parametrize(
    ("fault", "words"), [("stall", "no samples have come"), ("lost_ref_lock", "lost its reference")]
)
def test_a_failing_radio_turns_the_carrier_off_without_being_stopped(fault, words, monkeypatch):
    monkeypatch.setattr(usrp_supervisor, "SILENCE_LIMIT_S", 0.5)
    radio = {"clock_source": "external", "faults": {"kind": fault, "at_s": 0.05}}
    with UserFlowgraph(dry_run("b210", radio)) as top:
        wait_until(lambda: top.usrp._supervisor.failure and is_off(top.usrp))
    with top:
        assert not top.usrp._supervisor._thread.is_alive() and is_off(top.usrp)
    with pytest.raises(RadioError, match=words):
        top.usrp.check()


def test_an_exception_in_a_session_turns_the_carrier_off():
    session = Session(dry_run("b210"), float("inf"), 1)

    def fail_once_on_air():
        if session.front_end.block._stand_in.transmitting:
            raise KeyboardInterrupt
        return True

    with pytest.raises(KeyboardInterrupt):
        session.run(fail_once_on_air)
    assert is_off(session.front_end.block)


SCRIPT_THAT_DIES = """
import atexit, time
from gnuradio import analog, blocks, bscreader, gr
radio = {"kind": "stand-in", "antennas": 1, "tx_gain_db": 30}
scenario = bscreader.load_scenario(radio=radio)
usrp = bscreader.usrp_front_end(scenario, endpoint="ipc://unused")

@atexit.register
def report():
    while usrp._stand_in.transmitting:
        time.sleep(0.01)
    print("off at gain", usrp._usrp.sink.get_gain(0), flush=True)

top = gr.top_block()
top.connect(analog.sig_source_c(1, analog.GR_CONST_WAVE, 0, 0.5), usrp, blocks.null_sink(8))
top.start()
while not usrp._stand_in.transmitting:
    time.sleep(0.01)
raise ValueError
"""


def test_a_script_that_dies_without_stopping_turns_the_carrier_off(tmp_path):
    result = subprocess.run(
        [sys.executable, "-c", SCRIPT_THAT_DIES],
        capture_output=True,
        text=True,
        timeout=60,
        cwd=tmp_path,
    )
    assert result.stdout == "off at gain 0.0\n", result.stderr
