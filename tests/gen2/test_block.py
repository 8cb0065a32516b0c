"""The Gen2 Decoder block, and the example that feeds it from an SDR."""

import math
import subprocess
import sys
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, bscreader, gr

import command_line
from bscreader import InputError
from bscreader.cli.grc import grc_environment
from bscreader.gen2 import decode
from gen2_scripts import SGTIN, URI, access_session
from gen2_session import Session

# In place of SoapySDR's source, which would look for a radio.
PLAY_A_FILE = """
from unittest import mock
from gnuradio import blocks, soapy
import gen2_sniffer

calls = mock.Mock()

class Radio:
    def __init__(self, device, *_):
        calls.open(device)
        self.to_basic_block = blocks.file_source(8, "air.iq").to_basic_block

    def __getattr__(self, name):
        return getattr(calls, name)

soapy.source = Radio
gen2_sniffer.main()
calls.open.assert_called_with("driver=hackrf")
calls.set_sample_rate.assert_called_with(0, 4e6)
calls.set_frequency.assert_called_with(0, 915e6)
calls.set_dc_offset_mode.assert_called_with(0, False)
"""


class Flowgraph(gr.top_block):
    def __init__(self, streams, repeat=False):
        super().__init__()
        self.decoder = bscreader.gen2_decoder(len(streams), 2e6)
        self.sinks = {port: blocks.message_debug() for port in ("replies", "commands", "misses")}
        for port, stream in enumerate(streams):
            self.connect(blocks.vector_source_c(stream, repeat), (self.decoder, port))
        for port, sink in self.sinks.items():
            self.msg_connect(self.decoder, port, sink, "store")

    def pdus(self, port):
        sink = self.sinks[port]
        messages = map(sink.get_message, range(sink.num_messages()))
        return [(pmt.to_python(pmt.car(m)), bytes(pmt.to_python(pmt.cdr(m)))) for m in messages]


@pytest.mark.parametrize("buffer_items", [333, 100_000])
def test_the_block_gives_the_functions_replies_up_to_the_last(buffer_items):
    session = access_session().inventory(5)
    samples = session.render(channels=3) * np.array([[1], [0], [1]], np.complex64)
    end = int(session.sent[-1].stop_s * 2e6) + 60
    top = Flowgraph([samples[0, :end], samples[1], samples[2]])
    top.run(buffer_items)
    replies = decode(samples[:, :end], 2e6)
    assert len(replies) == len(session.sent)
    for (fields, payload), reply in zip(top.pdus("replies"), replies, strict=True):
        assert payload.hex().upper() in (reply.hex, reply.hex + "0")
        assert math.isnan(fields["channel_levels_db"][1])
        assert fields["channel_phases_rad"][2] == reply.channel_phases_rad[2]
        plain = {k: v for k, v in vars(reply).items() if k != "hex" and type(v) is not list}
        assert {key: fields.get(key) for key in plain} == plain
    read = top.pdus("commands")[3][0]
    assert (read["name"], read["fields"]["bank"], read["crc_ok"]) == ("Read", "tid", True)


def test_the_end_of_the_stream_reports_the_reply_that_it_cuts_off():
    session = Session().wait(300e-6).query().rn16().ack().epc()
    top = Flowgraph(session.render()[:, : int(session.sent[-1].stop_s * 2e6) - 500])
    top.run()
    assert [(fields["reason"], payload) for fields, payload in top.pdus("misses")] == [
        ("cut_off", b"")
    ]


def test_samples_are_counted_on_after_a_restart():
    top = Flowgraph(Session().inventory().wait(20e-3).render(), repeat=True)
    for _ in range(2):
        wanted = top.sinks["replies"].num_messages() + 6
        top.start()
        while top.sinks["replies"].num_messages() < wanted:
            time.sleep(0.01)
        top.stop()
        top.wait()
    starts = [fields["sample"] for fields, _ in top.pdus("replies")]
    assert starts == sorted(set(starts))


def test_a_bad_setting_is_refused_at_once():
    with pytest.raises(InputError, match="sample_rate_hz"):
        bscreader.gen2_decoder(1, 32e3)


def test_the_sniffer_example_prints_the_conversation(tmp_path):
    options = {"cwd": tmp_path, "env": grc_environment() | command_line.home_in(tmp_path)}
    assert command_line.bscreader("grc", "--compile", "sniffer", **options).returncode == 0
    access_session(rate_hz=4e6).render(offset_hz=200e3).tofile(tmp_path / "air.iq")
    settings = ["--driver", "hackrf", "--frequency", "915M", "--sample-rate", "4M"]
    command = [sys.executable, "-c", PLAY_A_FILE, *settings]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60, **options)
    assert result.returncode == 0, result.stderr
    assert len(result.stdout.splitlines()) == 15
    assert f"{SGTIN} {URI}" in result.stdout
