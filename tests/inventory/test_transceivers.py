"""Both radios of an inventory, driven packet by packet."""

import numpy as np
import pytest

from bscreader import InputError
from bscreader.inventory.radios import open_radio
from bscreader.scenario import load_scenario
from stand_in_tools import require_stand_in

PACKET = 64
both_kinds = pytest.mark.parametrize("kind", ["simulation", "stand-in"])


def opened(kind, radio=(), seed=1, **simulation):
    if kind == "stand-in":
        require_stand_in()
    radio = {"kind": kind, "antennas": 2, "tx_gain_db": 10, **dict(radio)}
    return open_radio(load_scenario("stickers", radio=radio, simulation=simulation), seed)


def lead_of(transceiver):
    return round(transceiver.measure_round_trip_s() * 1e6)


def echo(transceiver, lead, packets, level=0.3):
    """Sends a carrier `lead` after each packet's last sample. Gives the times and antenna 0."""
    times, heard, sent = [], [], None
    for _ in range(packets):
        start, samples = transceiver.receive()
        times.append(start + np.arange(samples.shape[1]))
        heard.append(samples[0])
        sent = max(sent or 0, times[-1][-1] + lead)
        transceiver.transmit(np.full((2, samples.shape[1]), level), sent)
        sent += samples.shape[1]
    transceiver.end_burst()
    return np.concatenate(times), np.concatenate(heard)


def is_carrier(heard):
    return abs(heard) > 0.01


@both_kinds
@pytest.mark.parametrize("round_trip_s", [0.3e-3, 0.6e-3, 2e-3])
def test_the_first_echo_comes_a_round_trip_after_its_cause(kind, round_trip_s):
    with opened(kind, round_trip_s=round_trip_s) as radio:
        times, heard = echo(radio.transceiver, lead_of(radio.transceiver), 60)
        assert radio.transceiver.late_packets() == 0
    first_echo = times[np.argmax(abs(heard) > abs(heard[-1]) / 2)]
    # The stand-in's round trip is found by bisection, to one part in 32.
    assert -1 <= first_echo - times[PACKET - 1] - round_trip_s * 1e6 <= round_trip_s * 1e6 / 30


@pytest.mark.parametrize(("kind", "early"), [("simulation", 1), ("stand-in", PACKET + 10)])
def test_what_is_sent_too_late_is_counted_and_never_heard(kind, early):
    with opened(kind) as radio:
        _, heard = echo(radio.transceiver, lead_of(radio.transceiver) - early, 40)
        assert radio.transceiver.late_packets() >= 40
    assert not is_carrier(heard).any()


@both_kinds
def test_a_transmitter_that_runs_dry_is_counted(kind):
    with opened(kind) as radio:
        transceiver = radio.transceiver
        lead = lead_of(transceiver)
        start, _ = transceiver.receive()
        transceiver.transmit(np.ones((2, PACKET)) / 4, start + PACKET + lead)
        for _ in range(20):
            transceiver.receive()
        assert transceiver.late_packets() == 1


@both_kinds
def test_an_overflow_is_a_gap_in_time_and_the_carrier_returns(kind):
    fault = {"kind": "overflow", "at_s": 0.16 if kind == "stand-in" else 0.01}
    with opened(kind, {"faults": [fault]}) as radio:
        times, heard = echo(radio.transceiver, lead_of(radio.transceiver), 2500)
        assert radio.transceiver.late_packets() > 0
    (gap,) = np.flatnonzero(np.diff(times) > 1)
    assert times[gap + 1] - times[gap] == 3001
    assert is_carrier(heard[[gap, gap + 1, -1]]).tolist() == [True, False, True]


@both_kinds
def test_a_hop_changes_the_leakage_and_the_way_back_restores_it(kind):
    with opened(kind, {"device_args": "type=x300"}) as radio:
        lead, levels = lead_of(radio.transceiver), []
        for frequency_hz in (903e6, 927e6, 903e6):
            radio.transceiver.tune(frequency_hz)
            levels.append(abs(echo(radio.transceiver, lead, 20)[1][-200:]).mean())
        assert radio.transceiver.late_packets() == 0
    assert is_carrier(levels[0])
    assert levels[2] == pytest.approx(levels[0], rel=0.005)
    assert levels[1] != pytest.approx(levels[0], rel=0.02)


@pytest.mark.parametrize(("device", "instants"), [("x300", 1), ("b200", 0)])
def test_every_chain_hops_and_at_one_instant_where_the_device_can(device, instants):
    with opened("stand-in", {"device_args": f"type={device}"}) as radio:
        lead_of(radio.transceiver)
        before = len(radio.stand_in.history())
        radio.transceiver.tune(903e6)
        paths, oscillators_hz, times_s = zip(*radio.stand_in.history()[before:], strict=True)
    assert len(set(paths)) == 4
    assert set(oscillators_hz) == {905e6}
    assert len(set(times_s) - {0}) == instants


def test_the_power_is_held_down_so_that_no_beam_clips():
    with opened("stand-in", adc_full_scale_dbm=-22) as radio:
        lead = lead_of(radio.transceiver)
        assert 5 < radio.backoff_db < 15
        peak = max(
            abs(echo(radio.transceiver, lead, 20, [[0.495], [0.495 * 1j**turn]])[1][-1])
            for turn in range(4)
        )
        assert 0.45 < peak < 0.72
        assert not radio.transceiver.has_clipped
    with opened("stand-in") as radio:
        lead_of(radio.transceiver)
        assert radio.backoff_db == 0


def test_the_guards_of_the_set_up_hold_for_an_inventory_too():
    with pytest.raises(InputError, match="tx_gain_db = 40: this device takes"):
        opened("stand-in", {"tx_gain_db": 40, "device_args": "type=x300"}).__enter__()
