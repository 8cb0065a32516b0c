"""Where real USRPs differ from what one expects: the stand-in does so too, and the reader copes."""

import numpy as np
import pytest
from gnuradio import analog, blocks, bscreader, gr

from bscreader.errors import InputError
from bscreader.experiments.sessions.session import Session
from bscreader.radio import clocks, master_clock
from bscreader.radio.errors import RadioError
from command_line import bscreader as command
from flowgraph_tools import wait_until
from stand_in_tools import EXAMPLES, dry_run, run_frames, total

EXTERNAL = {"clock_source": "external", "time_source": "external"}
N210 = {"device_args": "type=usrp2,addr=192.168.10.2", "antennas": 1}


def settings_of(front_end, suffix):
    history = front_end._stand_in.history()
    return [value for path, value, _ in history if "tx_" in path and path.endswith(suffix)]


@pytest.mark.parametrize(
    ("radio", "clock_hz"),
    [
        ({}, 28e6),
        ({"lo_offset_hz": 10e6}, 28e6),
        ({"lo_offset_hz": -14e6}, 30e6),
        ({"sample_rate_hz": 4e6}, 24e6),
        ({"antennas": 1}, 60e6),
        ({"device_args": "type=b200,master_clock_rate=16e6"}, 16e6),
    ],
    ids=str,
)
def test_a_b210_keeps_its_clock_and_frequency_once_it_streams(radio, clock_hz):
    session = Session(dry_run("b210", radio), float("inf"), 1)
    front_end = session.front_end.block
    session.top_block.start()
    try:
        wait_until(lambda: front_end._stand_in.transmitting)
    finally:
        session.top_block.stop()
        session.top_block.wait()
    sink = front_end._usrp.sink
    assert (sink.get_clock_rate(0), sink.get_center_freq(0)) == (clock_hz, 915e6)


def test_a_clock_that_moves_after_tuning_keeps_the_carrier_off(monkeypatch):
    monkeypatch.setattr(master_clock, "pin_b2xx_clock", lambda block, radio: None)
    session = Session(dry_run("b210", {"lo_offset_hz": 10e6}), 0.1, 1)
    with pytest.raises(RadioError, match="master clock moved from 32000000 to 16000000 Hz"):
        session.run()
    assert set(settings_of(session.front_end.block, "/gains/all")) == {0}


def test_without_its_check_an_offset_would_wrap_to_931_mhz(monkeypatch):
    monkeypatch.setattr(master_clock, "check_offset", lambda radio, clock_hz: None)
    radio = {"device_args": "type=b200,master_clock_rate=16e6", "lo_offset_hz": 10e6}
    with pytest.raises(InputError, match="tx channel 0 set 931000000"):
        bscreader.usrp_front_end(dry_run("b210", radio))


@pytest.mark.parametrize(
    ("radio", "words"),
    [
        ({"lo_offset_hz": 15e6}, "lo_offset_hz = 15000000: .* within 14500000 Hz"),
        ({"sample_rate_hz": 8e6}, "lo_offset_hz = 16000000: .* within 8000000 Hz"),
        ({"sample_rate_hz": 16e6}, "cannot reach that far; lower radio.sample_rate_hz"),
        ({"sample_rate_hz": 32e6}, "sample_rate_hz = 32000000: .* at most 30720000"),
        ({"device_args": "type=b200,master_clock_rate=32e6"}, "at most 30720000"),
        ({"device_args": "type=b200,master_clock_rate=4e6"}, "within 1500000 Hz"),
        ({"device_args": "type=b200,serial0=a"}, "ignores numbered keys"),
        (
            {"device_args": "type=b200,serial0=a,serial1=b", "antennas": 4} | EXTERNAL,
            "cannot be combined",
        ),
    ],
    ids=str,
)
def test_what_a_b210_would_get_wrong_is_refused(radio, words):
    link = {"link_frequency_hz": radio.get("sample_rate_hz", 1e6) / 10}
    with pytest.raises(InputError, match=words):
        bscreader.usrp_front_end(dry_run("b210", radio, link=link))


@pytest.mark.parametrize("phase_deg", range(0, 90, 15))
def test_an_overload_holds_the_ramp_at_any_phase(phase_deg, tmp_path):
    # The leakage reaches -10 dBFS at the scenario's gain, so 16 dB more overloads by 6 dB.
    air = {"delay_samples": 0, "chain_gain_db": 0, "random_chain_phases": False}
    scenario = dry_run(radio={"antennas": 1}, simulation=air)
    front_end = bscreader.usrp_front_end(scenario, endpoint=f"ipc://{tmp_path}/x")
    front_end.set_rx_gain(16)
    top, heard = gr.top_block(), blocks.vector_sink_c()
    level = 0.7 * np.exp(1j * np.radians(phase_deg))
    carrier = analog.sig_source_c(1, analog.GR_CONST_WAVE, 0, 0, level)
    head = blocks.head(gr.sizeof_gr_complex, 15 * scenario.frame_format.frame_samples)
    top.connect(carrier, front_end, head, heard)
    top.run()
    assert front_end.backoff_db() >= 4
    assert 0.72 < np.abs(heard.data()).max() < 1.0001


def test_a_ubx_under_1_ghz_is_told_of_its_clock():
    def warnings(*changes):
        settings = [word for change in changes for word in ("--set", f"radio.{change}")]
        dry = ["--set", "radio.kind=stand-in", "--seconds", 0.02, "--json"]
        result = command("run", EXAMPLES / "two_x310.toml", *dry, *settings)
        assert result.returncode == 0 and result.stdout.startswith("{")
        return result.stderr.count("add dboard_clock_rate=20e6")

    bare = "device_args=type=x300,addr0=192.168.10.2,addr1=192.168.20.2"
    assert [warnings(), warnings(bare), warnings(bare, "frequency_hz=2.4e9")] == [0, 1, 0]


def test_a_missed_lock_is_tried_again_and_a_ubx_is_told_its_cure(monkeypatch):
    monkeypatch.setattr(clocks, "LOCK_TIMEOUT_S", 0.3)
    front_end = bscreader.usrp_front_end(dry_run("two_x310", {"faults": "missed_lo_lock"}))
    assert settings_of(front_end, "/freq") == [917e6] * 2 * 4
    with pytest.raises(RadioError, match=r"does not lock in 3 attempts.*temp_comp_mode"):
        bscreader.usrp_front_end(dry_run("two_x310", {"faults": "no_lo_lock"}))


@pytest.mark.parametrize("time_source", ["internal", "none"])
def test_a_lone_n210_starts_without_a_pps(time_source):
    radio = N210 | {"faults": "no_pps", "time_source": time_source}
    scenario = dry_run(radio=radio, tags={"count": 1})
    front_end = bscreader.usrp_front_end(scenario)
    assert "internal" not in front_end._usrp.source.get_time_sources(0)
    assert front_end._usrp.source.get_time_source(0) == "none"
    assert run_frames(scenario, 10)[0]["delay_samples"] is not None


def test_an_underflow_that_is_reported_late_does_not_cut_the_carrier_again():
    at_s = 10.3 * dry_run().frame_s
    fault = {"kind": "underflow", "at_s": at_s, "reported_after_s": 0.095}
    summary, decoded = run_frames(dry_run(radio={"faults": fault}), 30)
    events = summary["radio_events"]
    assert (events["underflows"], events["restarts"]) == (1, 0)
    assert decoded[10] < 9 and decoded[12:] == [9] * 18


@pytest.mark.parametrize(
    ("duration_s", "lost_s", "drops"), [(0.003, 0.05, False), (0.09, 0.09, False), (0.2, 0.2, True)]
)
def test_an_rfnoc_overflow_lasts_50_ms_and_only_a_long_one_drops_the_carrier(
    duration_s, lost_s, drops
):
    fault = {"kind": "overflow", "at_s": 0.15, "duration_s": duration_s}
    radio = {"device_args": "type=n3xx,addr=192.168.10.2", "faults": fault}
    summary, decoded = run_frames(dry_run(radio=radio, simulation={"hardware": "ideal"}), 45)
    events = summary["radio_events"]
    assert events["lost_samples"] == round(lost_s * 1e6)
    assert (events["underflows"] > 0, events["restarts"] > 0) == (drops, drops)
    assert decoded[-3:] == [9] * 3 and total("packets_wrong", summary) == 0


@pytest.mark.parametrize(
    ("device_type", "simulation", "filter_delay_samples"),
    [
        ("b200", {}, 35),
        ("n3xx", {}, 36),
        ("x300", {}, 45),
        ("x300", {"hardware": "ideal"}, 0),
        ("x300", {"hardware": "b210"}, 35),
    ],
    ids=str,
)
def test_the_stand_in_has_its_devices_filters_unless_the_scenario_chooses(
    device_type, simulation, filter_delay_samples
):
    radio = {"device_args": f"type={device_type}", "antennas": 2}
    summary, _ = run_frames(dry_run(radio=radio, tags={"count": 1}, simulation=simulation), 8)
    assert summary["delay_samples"] == 37 + filter_delay_samples
