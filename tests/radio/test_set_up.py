"""What the front end asks of a device, and what it refuses."""

import socket

import pytest
from gnuradio import bscreader

from bscreader.errors import InputError
from bscreader.experiments.sessions.session import Session
from bscreader.radio import clocks
from bscreader.radio.errors import RadioError
from bscreader.radio.usrp import Usrp
from bscreader.scenario import load_scenario
from command_line import bscreader as command
from stand_in_tools import EXAMPLES, dry_run

EXTERNAL = {"clock_source": "external", "time_source": "external"}


def tunings(front_end):
    return [entry for entry in front_end._stand_in.history() if entry[0].endswith("/freq")]


def test_two_x310s_share_a_time_and_tune_at_one_instant_off_dc():
    radio = {"rx_gain_db": [1, 2, 3, 4], "tx_gain_db": 9, "channels": [3, 2, 1, 0]}
    front_end = bscreader.usrp_front_end(dry_run("two_x310", radio))
    source, sink = front_end._usrp.source, front_end._usrp.sink
    assert [source.get_clock_source(board) for board in (0, 1)] == ["external"] * 2
    assert (
        abs(source.get_time_now(1).get_real_secs() - source.get_time_now(0).get_real_secs()) < 0.1
    )
    for side in ("tx", "rx"):
        tuned = [entry for entry in tunings(front_end) if f"{side}_frontends" in entry[0]]
        assert len({path for path, _, _ in tuned}) == 4
        assert {frequency_hz for _, frequency_hz, _ in tuned} == {917e6}
        (time_s,) = {time_s for _, _, time_s in tuned}
        assert time_s > 0
    assert source.get_center_freq(0) == sink.get_center_freq(3) == 915e6
    last = {path: (value, time_s) for path, value, time_s in front_end._stand_in.history()}
    assert last["/mboards/1/dboards/B/rx_frontends/0/gains/all"] == (1, 0)
    assert last["/mboards/0/dboards/A/rx_frontends/0/gains/all"] == (4, 0)
    assert [sink.get_gain(antenna) for antenna in range(4)] == [0] * 4


@pytest.mark.parametrize(("timed_tuning", "timed"), [(None, False), (True, True)])
def test_other_devices_tune_at_once_unless_asked(timed_tuning, timed):
    front_end = bscreader.usrp_front_end(dry_run("x410", {"timed_tuning": timed_tuning}))
    assert {time_s > 0 for _, _, time_s in tunings(front_end)} == {timed}


@pytest.mark.parametrize(
    ("example", "radio", "words"),
    [
        ("lab", {"faults": "coerced_rate"}, "sample_rate_hz = 1000000: the device set 1024000"),
        ("x410", {"sample_rate_hz": 1e6}, "the device set 999024.39"),
        ("lab", {"faults": "coerced_frequency"}, "rx channel 0 set 914995000"),
        ("b210", {"frequency_hz": "10 GHz"}, "frequency_hz = 1e.10: tx channel 0 set"),
        ("b210", {"frequency_hz": "6 GHz"}, "lo_offset_hz: .* opposite sign"),
        ("b210", {"antennas": 3}, "channel 2 is needed.* end at 1"),
        ("b210", {"subdev": "A:0 B:0"}, "radio.subdev: .*A:A A:B"),
        ("lab", {"subdev": "left/right"}, "radio.subdev"),
        ("b210", {"tx_gain_db": 95}, "tx_gain_db = 95: .* 0 to 89.75 dB"),
        ("b210", {"rx_gain_db": [0, -1]}, "rx_gain_db = -1"),
        ("x410", {"rx_antenna": "RX2"}, "rx_antenna = 'RX2': choose from RX1"),
        ("b210", {"rx_antenna": ["RX2", "tx/rx"]}, "that port is transmitting"),
        ("b210", {"clock_source": "sundial"}, "offers internal, external"),
        ("n310", {"device_args": "type=n3xx,master_clock_rate=fast"}, "write hertz"),
        ("lab", {"faults": {"kind": "underflow", "duration_s": 5}}, "keep it to 24 frames"),
    ],
)
def test_a_setting_that_the_device_does_not_take_is_refused(example, radio, words):
    with pytest.raises(InputError, match=words):
        bscreader.usrp_front_end(dry_run(example, radio))


@pytest.mark.parametrize(
    ("example", "fault", "words"),
    [
        ("b210", "no_ref_lock", "does not lock to its external reference"),
        ("b210", "no_lo_lock", "oscillator of tx channel 0 does not lock"),
        ("b210", "no_pps", "device 0 sees no external PPS"),
        ("two_x310", "no_pps", "disagree on the time"),
    ],
)
def test_a_missing_lock_is_named(example, fault, words, monkeypatch):
    monkeypatch.setattr(clocks, "LOCK_TIMEOUT_S", 0.3)
    with pytest.raises(RadioError, match=words):
        bscreader.usrp_front_end(dry_run(example, EXTERNAL | {"faults": fault}))


def test_a_device_that_is_not_there_is_named():
    radio = {"kind": "usrp", "device_args": "type=bscreader_stand_in,serial=none"}
    with pytest.raises(RadioError, match=r"cannot open the USRP: .*No devices found"):
        bscreader.usrp_front_end(load_scenario(radio=radio))


def test_a_session_whose_radio_fails_frees_its_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        endpoint = f"tcp://127.0.0.1:{free.getsockname()[1]}"
    scenario = dry_run(radio={"faults": "coerced_rate"}, controller={"endpoint": endpoint})
    with pytest.raises(InputError, match="the device set") as first:
        Session(scenario, 1, 1)
    with pytest.raises(InputError) as second:
        Session(scenario, 1, 1)
    assert str(second.value) == str(first.value)


def test_empty_device_arguments_never_reach_uhd():
    with pytest.raises(InputError, match="name the device"):
        Usrp(load_scenario().radio, " ")


def test_the_command_tells_bad_input_from_a_bad_radio():
    stand_in = ["run", "--set", "radio.kind=stand-in", "--set"]
    result = command(*stand_in, "radio.faults=coerced_rate")
    assert (result.returncode, result.stdout) == (2, "")
    assert "bscreader: radio.sample_rate_hz = 1000000: the device set 1024000" in result.stderr
    result = command(*stand_in, "radio.faults=stall")
    assert (result.returncode, result.stdout) == (1, "")
    assert "bscreader: no samples have come from the USRP" in result.stderr


@pytest.mark.parametrize(
    ("radio", "words"),
    [
        ({"kind": "usrp"}, "device_args: name the device"),
        ({"kind": "usrp", "device_args": "type=x300"}, "name the device"),
        ({"kind": "usrp", "device_args": "addr=, master_clock_rate=2e8"}, "name the device"),
        ({"device_args": "serial0=a,serial1=b"}, "must share a 10 MHz reference"),
        ({"tx_gain_db": [1, 2]}, "one for each of 4"),
        ({"rx_gain_db": "nan"}, "rx_gain_db"),
        ({"channels": [0, 1, 1, 2]}, "4 different"),
        ({"lo_offset_hz": 0}, "out of the band"),
        ({"faults": "gremlins"}, "overflow"),
    ],
)
def test_a_radio_section_that_cannot_work_is_refused_on_loading(radio, words):
    with pytest.raises(InputError, match=words):
        load_scenario(radio=radio)


@pytest.mark.parametrize("example", ["b210", "two_x310", "n310", "x410"])
def test_the_examples_are_for_real_radios_and_survive_a_copy(example):
    scenario = load_scenario(EXAMPLES / f"{example}.toml")
    assert scenario.radio.kind == "usrp"
    assert load_scenario(scenario) == scenario
