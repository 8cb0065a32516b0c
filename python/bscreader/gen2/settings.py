"""Checks what a user tells the decoder, for the command, the function and the block alike."""

from bscreader.errors import InputError
from bscreader.gen2.protocol import CODE_NAMES
from bscreader.limits import MAX_ANTENNAS

MIN_RATE_HZ, MAX_RATE_HZ = 50e3, 1e9
_MILLERS = {name: miller for miller, name in CODE_NAMES.items()}


def miller_of(code: str | None) -> int | None:
    """A line code's subcarrier cycles per bit, with 1 for FM0."""
    if not code:
        return None
    if str(code).lower() not in _MILLERS:
        raise InputError(f"code is {code!r:.40}: give {', '.join(_MILLERS)} or None")
    return _MILLERS[code.lower()]


def check_link(link_hz: float | None, rate_hz: float, name: str) -> None:
    if link_hz is not None and not 10e3 <= link_hz <= min(rate_hz / 2, 1e6):
        raise InputError(
            f"{name} is {link_hz:g} Hz: give 10 kHz to 1 MHz, and at most half the sample rate"
        )


def check_arguments(num_channels: int, rate_hz: float, link_hz: float | None) -> None:
    """Names what is wrong as the function and the block do."""
    if not 1 <= num_channels <= MAX_ANTENNAS:
        raise InputError(f"there are {num_channels} channels: give 1 to {MAX_ANTENNAS}")
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise InputError(f"sample_rate_hz is {rate_hz:g}: give 50e3 to 1e9 samples per second")
    check_link(link_hz, rate_hz, "link_frequency_hz")
