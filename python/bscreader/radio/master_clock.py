"""The master clock: the rate at which a USRP's converters and digital mixers run."""

from typing import Any

from bscreader.errors import InputError
from bscreader.scenario.radio import Radio

#: For one channel. Two channels halve it.
B2XX_MAX_CLOCK_HZ = 61.44e6
_MAX_CIC_DECIMATION = 128


def pin_b2xx_clock(block: Any, radio: Radio) -> None:
    """Set the clock, which UHD would otherwise choose again after the tuning has been checked."""
    limit_hz = B2XX_MAX_CLOCK_HZ / radio.antennas
    if "master_clock_rate" not in radio.device_keys:
        block.set_clock_rate(_best_clock_hz(radio, limit_hz), 0)
    elif block.get_clock_rate(0) > limit_hz:
        raise InputError(
            f"radio.device_args: master_clock_rate={radio.device_keys['master_clock_rate']}: with"
            f" {radio.antennas} antennas a B2xx takes at most {limit_hz:.10g}; lower it or leave"
            " it out"
        )


def check_offset(radio: Radio, clock_hz: float) -> None:
    """Refuse an oscillator offset that the digital mixer would wrap to another frequency."""
    reach_hz = _max_offset_hz(radio, clock_hz)
    if abs(radio.oscillator_offset_hz) <= reach_hz:
        return
    cure = "lower radio.sample_rate_hz"
    if reach_hz > radio.sample_rate_hz / 2:
        cure = f"keep it within {reach_hz:.10g} Hz"
    raise InputError(
        f"radio.lo_offset_hz = {radio.oscillator_offset_hz:.10g}: with a master clock of"
        f" {clock_hz:.10g} Hz the digital mixer cannot reach that far; {cure}"
    )


def _max_offset_hz(radio: Radio, clock_hz: float) -> float:
    """The whole band must lie within half the clock of the oscillator."""
    return (clock_hz - radio.sample_rate_hz) / 2


def _best_clock_hz(radio: Radio, limit_hz: float) -> float:
    """The fastest clock that uses as many half-band filters as the offset leaves room for."""
    rate_hz = radio.sample_rate_hz
    if rate_hz > limit_hz:
        raise InputError(
            f"radio.sample_rate_hz = {rate_hz:.10g}: with {radio.antennas} antennas a B2xx takes"
            f" at most {limit_hz:.10g}; lower it"
        )
    # Each of the two half-band filters halves the rate, and a CIC filter does the rest.
    clocks_hz = [
        rate_hz * halving * min(limit_hz // (rate_hz * halving), _MAX_CIC_DECIMATION)
        for halving in (4, 2, 1)
    ]
    offset_hz = abs(radio.oscillator_offset_hz)
    return next((hz for hz in clocks_hz if offset_hz <= _max_offset_hz(radio, hz)), max(clocks_hz))
