"""The table of air protocols."""

import subprocess
import sys
from typing import get_args

import pytest

from bscreader import InputError, protocols
from bscreader.protocols import protocol_of
from bscreader.scenario import load_scenario
from bscreader.scenario.model import Link


def test_the_scenario_offers_exactly_the_protocols_in_the_table():
    assert set(get_args(Link.model_fields["protocol"].annotation)) == set(protocols._PROTOCOLS)
    assert load_scenario().link.protocol == "framed"
    assert load_scenario(link={"protocol": " Framed"}).link.protocol == "framed"
    with pytest.raises(InputError, match=r"link\.protocol = 'morse'.*framed"):
        load_scenario(link={"protocol": "morse"})


def test_the_numbers_follow_from_the_link():
    link = {"line_code": "miller-4", "link_frequency_hz": 125e3, "payload_bytes": 10}
    protocol = protocol_of(load_scenario(link=link))
    samples_per_period = 1e6 / 125e3
    assert protocol.samples_per_symbol == 4 * samples_per_period
    assert protocol.frame_samples == protocol.layout.frame_periods * samples_per_period
    assert (protocol.modes[0].name, protocol.modes[0].payload_bits) == ("line", 3 * 10 * 8)


def test_only_modes_that_the_tags_have_are_allowed():
    def allowed(**changes):
        return [mode for mode in protocol_of(load_scenario(**changes)).modes if mode.allowed]

    assert {mode.symbol_bits for mode in allowed()} == {1, 2, 4}
    assert {mode.symbol_bits for mode in allowed(tags={"modulation": "binary"})} == {1}
    assert [mode.name for mode in allowed(link={"mode": "line"})] == ["line"]


def test_gnu_radio_loads_only_when_a_block_is_asked_for():
    code = """
import sys
from bscreader.protocols import protocol_of
from bscreader.scenario import load_scenario
protocol = protocol_of(load_scenario())
assert "gnuradio" not in sys.modules
protocol.make_source(False)
assert "gnuradio" in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], check=True)
