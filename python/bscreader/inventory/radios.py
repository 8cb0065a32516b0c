"""Opens the radio that a scenario names, as an inventory's transceiver."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from bscreader._gen2_tags import Gen2Air
from bscreader._sim import AirSettings
from bscreader.errors import InputError
from bscreader.radio.errors import RadioError, uhd_errors_as
from bscreader.scenario import Scenario
from bscreader.scenario.model import samples_per_symbol
from bscreader.sim.world import draw_air, host_round_trip_samples

# Both are assumed, and the same as on the stand-in.
_TUNING_S, _BURST_TURN_RAD = 6e-3, 2.0


@dataclass
class OpenRadio:
    """`air` is for scoring alone, and None for a real radio."""

    transceiver: Any = None
    air: Gen2Air | None = None
    usrp: Any = None
    stand_in: Any = None

    def check(self) -> None:
        """Raise a `RadioError` if the radio must not go on. It may cost a network round trip."""
        if self.usrp:
            with uhd_errors_as(RadioError, "the USRP failed: {}"):
                self.usrp.check_reference()

    def silence(self) -> None:
        """For the thread that ran the inventory, however that ended."""
        if self.usrp:
            self.transceiver.silence()

    @property
    def backoff_db(self) -> float:
        return float(self.transceiver.backoff_db) if self.usrp else 0.0


@contextmanager
def open_radio(scenario: Scenario, seed: int) -> Iterator[OpenRadio]:
    """Only `radio.kind = "usrp"` opens hardware."""
    opened = OpenRadio()

    def make_world(settings: AirSettings) -> Any:
        from bscreader._worlds import gen2_world

        opened.air = Gen2Air(settings, scenario.radio.sample_rate_hz, samples_per_symbol(scenario))
        return gen2_world(opened.air)

    try:
        if scenario.radio.simulated:
            settings = draw_air(scenario, seed)
            opened.transceiver = _simulate(scenario, settings, make_world(settings))
        else:
            _open_usrp(opened, scenario, seed, make_world)
        yield opened
    finally:
        if opened.usrp:
            if opened.transceiver:
                opened.silence()
            opened.transceiver = None
            opened.usrp.close()


def _packet_samples(scenario: Scenario) -> int:
    return max(round(scenario.gen2.packet_s * scenario.radio.sample_rate_hz), 1)


def _simulate(scenario: Scenario, settings: AirSettings, world: Any) -> Any:
    from bscreader._simulated_transceiver import SimulatedTransceiver

    rate_hz = scenario.radio.sample_rate_hz
    spans: dict[str, list[tuple[int, int]]] = {"overflow": [], "underflow": []}
    for fault in scenario.radio.faults:
        if fault.kind not in spans:
            raise InputError(f'radio.faults: {fault.kind} needs radio.kind = "stand-in"')
        first = round(fault.at_s * rate_hz)
        spans[fault.kind].append((first, first + math.ceil(fault.duration_s * rate_hz)))
    return SimulatedTransceiver(
        world,
        packet_samples=_packet_samples(scenario),
        round_trip_samples=host_round_trip_samples(scenario, settings),
        tuning_samples=round(_TUNING_S * rate_hz),
        burst_turn_rad=0 if scenario.simulation.hardware == "ideal" else _BURST_TURN_RAD,
        overflows=spans["overflow"],
        underflows=spans["underflow"],
    )


def _open_usrp(opened: OpenRadio, scenario: Scenario, seed: int, make_world: Any) -> None:
    # Imported here, so that a simulation neither needs UHD nor waits for it to load.
    try:
        from bscreader._uhd_transceiver import UhdTransceiver
        from bscreader.radio.stand_in import make_stand_in
        from bscreader.radio.usrp import Usrp
    except ImportError as error:
        raise RadioError(
            f"an inventory on a USRP needs gr-uhd and UHD's headers ({error}); install them"
            " (libuhd-dev) and build gr-bscreader again"
        ) from None
    radio = scenario.radio
    if radio.kind == "stand-in":
        opened.stand_in = make_stand_in(scenario, seed, make_world)
    device_args = (opened.stand_in or radio).device_args
    usrp = opened.usrp = Usrp(radio, device_args)
    usrp.drop_sink()
    with uhd_errors_as(RadioError, "the USRP could not be set up: {}"):
        opened.transceiver = UhdTransceiver(
            device_args,
            usrp.channels,
            radio.per_antenna(radio.tx_gain_db),
            packet_samples=_packet_samples(scenario),
            oscillator_offset_hz=radio.oscillator_offset_hz,
            tunes_on_time=usrp.tunes_on_time,
            start_delay_s=radio.start_delay_s,
            amplitude=radio.amplitude,
            is_real_time=not opened.stand_in,
        )
        usrp.check_master_clock()
