"""The stand-in USRP: the simulated air behind UHD, playing the device that a scenario names."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bscreader._sim import AirSettings
from bscreader.errors import InputError
from bscreader.protocols import protocol_of
from bscreader.radio.errors import RadioError
from bscreader.radio.master_clock import B2XX_MAX_CLOCK_HZ
from bscreader.radio.usrp import MAX_RECEIVE_GAP_S
from bscreader.scenario import Scenario
from bscreader.scenario.radio import Fault, Radio
from bscreader.sim.world import draw_air, host_round_trip_samples

_FOR_EVER = 2**62
# The marker carries six bits of the frame number, so tags lose count in a longer gap.
_MAX_GAP_FRAMES = 24
# An RFNoC device restarts its receiver this long after an overflow.
_RFNOC_RESTART_S = 0.05


@dataclass(frozen=True)
class _Model:
    name: str
    subdev: str
    master_clock_hz: float
    frequency_range_hz: tuple[float, float]
    max_tx_gain_db: float
    max_rx_gain_db: float
    shared_port: str = "TX/RX"
    receive_port: str = "RX2"
    #: As in `simulation.hardware`.
    hardware: str = "ideal"
    daughterboard: str = "Stand-in"
    time_sources: tuple[str, ...] = ("internal", "external", "gpsdo")
    #: Of a clock that the host can set, and else 0.
    max_master_clock_hz: float = 0
    can_be_combined: bool = True
    shortest_overflow_s: float = 0


# By UHD's `type`. A master clock of 0 follows the sample rate.
_MODELS = {
    "b200": _Model(
        "B210",
        "A:A A:B",
        0,
        (50e6, 6e9),
        89.75,
        76,
        hardware="b210",
        max_master_clock_hz=B2XX_MAX_CLOCK_HZ,
        can_be_combined=False,
    ),
    "x300": _Model(
        "X310",
        "A:0 B:0",
        200e6,
        (10e6, 6e9),
        31.5,
        31.5,
        hardware="x310",
        daughterboard="UBX",
        shortest_overflow_s=_RFNOC_RESTART_S,
    ),
    "n3xx": _Model(
        "N310",
        "A:0 A:1 B:0 B:1",
        125e6,
        (10e6, 6e9),
        65,
        75,
        hardware="n310",
        shortest_overflow_s=_RFNOC_RESTART_S,
    ),
    "x4xx": _Model(
        "X410",
        "A:0 A:1 B:0 B:1",
        245.76e6,
        (1e6, 8e9),
        60,
        60,
        "TX/RX0",
        "RX1",
        hardware="x410",
        shortest_overflow_s=_RFNOC_RESTART_S,
    ),
    "usrp2": _Model(
        "N210r4",
        "A:0",
        100e6,
        (400e6, 4.4e9),
        31.5,
        31.5,
        # The nearest model: it too has a synthesiser for each chain.
        hardware="x310",
        daughterboard="SBX",
        time_sources=("none", "external", "_external_", "mimo"),
    ),
}


def make_stand_in(
    scenario: Scenario, seed: int, make_world: Callable[[AirSettings], Any] | None = None
) -> Any:
    """A block with the input `design` and the output `truth`. UHD opens its `device_args`."""
    try:
        from bscreader._stand_in import ChainSettings, StandIn, StandInSettings
        from bscreader._stand_in import Fault as TimedFault
    except ImportError as error:
        raise RadioError(
            f"the stand-in USRP is not available ({error}); install UHD's headers (libuhd-dev)"
            " and build gr-bscreader again"
        ) from None
    radio = scenario.radio
    device_type = radio.device_keys.get("type") or radio.device_keys.get("type0", "")
    model = _MODELS.get(device_type) or _any_model(radio)
    hardware = None if "hardware" in scenario.simulation.model_fields_set else model.hardware
    air = draw_air(scenario, seed, hardware)
    settings = StandInSettings(
        model=model.name,
        daughterboard=model.daughterboard,
        boards=max(radio.named_devices, 1) if model.can_be_combined else 1,
        subdev=model.subdev,
        master_clock_hz=_master_clock_hz(radio, model),
        max_master_clock_hz=model.max_master_clock_hz,
        time_sources=model.time_sources,
        frequency_range_hz=model.frequency_range_hz,
        tx=ChainSettings(
            [model.shared_port], model.max_tx_gain_db, radio.per_antenna(radio.tx_gain_db)
        ),
        rx=ChainSettings(
            [model.receive_port, model.shared_port],
            model.max_rx_gain_db,
            radio.per_antenna(radio.rx_gain_db),
        ),
        faults=[TimedFault(fault.kind, *_times(fault, scenario, model)) for fault in radio.faults],
        lead_samples=radio.lead_samples,
        max_gap_samples=round(MAX_RECEIVE_GAP_S * radio.sample_rate_hz),
        delay_frames=scenario.controller.delay_frames,
        round_trip_samples=host_round_trip_samples(scenario, air),
    )
    return StandIn((make_world or protocol_of(scenario).make_world)(air), settings)


def _any_model(radio: Radio) -> _Model:
    """A device that has whatever the scenario asks for."""
    count = max(radio.channels, default=radio.antennas - 1) + 1
    pairs = radio.subdev.split() or [f"A:{channel}" for channel in range(count)]
    if not all(pair.count(":") == 1 and pair.replace(":", "").isalnum() for pair in pairs):
        raise InputError(f'radio.subdev = {radio.subdev!r}: write slot:name pairs, as in "A:0 B:0"')
    return _Model("Stand-in", " ".join(dict.fromkeys(pairs)), 0, (1e5, 2e11), 100, 100)


def _master_clock_hz(radio: Radio, model: _Model) -> float:
    text = radio.device_keys.get("master_clock_rate")
    if text is None:
        return model.master_clock_hz
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise InputError(f"radio.device_args: master_clock_rate={text}: write hertz, as in 200e6")


def _times(fault: Fault, scenario: Scenario, model: _Model) -> tuple[int, int, int]:
    """When a fault begins, ends and is noticed, in samples."""
    rate_hz = scenario.radio.sample_rate_hz
    begin = round(fault.at_s * rate_hz)
    if fault.kind not in ("overflow", "underflow"):
        return begin, _FOR_EVER, begin
    if fault.duration_s > _MAX_GAP_FRAMES * scenario.frame_s:
        raise InputError(
            f"radio.faults: duration_s = {fault.duration_s:g}: keep it to {_MAX_GAP_FRAMES} frames,"
            f" {_MAX_GAP_FRAMES * scenario.frame_s:.3g} s"
        )
    if fault.kind == "overflow":
        duration_s = max(fault.duration_s, model.shortest_overflow_s)
        return begin, begin + math.ceil(duration_s * rate_hz), begin
    noticed = begin + round(fault.reported_after_s * rate_hz)
    return begin, begin + math.ceil(fault.duration_s * rate_hz), noticed
