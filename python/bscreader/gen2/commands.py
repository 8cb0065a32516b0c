"""Reads the reader's pulse-interval commands from the dips in its carrier."""

from collections.abc import Iterator

import numpy as np

from bscreader.gen2.protocol import Command

_MIN_BITS = 4
_MAX_BITS = 1024


def find_commands(falls: np.ndarray, rises: np.ndarray) -> Iterator[tuple[int, int, Command]]:
    """Yields each command with the indices of its first and last dip.

    Only ratios are used, so a wrong sample rate does no harm. A tag's reply cannot match:
    RTcal lasts at least 2.5 Tari, while a tag's periods differ by a factor of two at most.
    """
    periods, widths = np.diff(rises), (rises - falls)[1:]
    if len(periods) < _MIN_BITS + 2:
        return
    tari, rtcal = periods[:-1], periods[1:]
    starts = (rtcal > 2.25 * tari) & (rtcal < 3.4 * tari) & (tari > 2.2)
    same_width = np.abs(np.diff(widths)) < 0.1 * tari + 0.6
    for ahead in range(_MIN_BITS + 1):
        starts[: len(starts) - ahead] &= same_width[ahead:]
    next_free = 0
    for first in map(int, np.flatnonzero(starts)):
        command = _read(periods[first : first + _MAX_BITS]) if first >= next_free else None
        if command:
            last = first + 2 + bool(command.trcal_samples) + len(command.bits)
            next_free = last + 1
            yield first, last, command


def _read(periods: np.ndarray) -> Command | None:
    if len(periods) < _MIN_BITS + 2:
        return None
    tari, rtcal, third = map(float, periods[:3])
    trcal = third if 1.03 * rtcal < third < 3.4 * rtcal else None
    symbols = periods[3 if trcal else 2 :]
    ones = symbols > rtcal / 2
    misfits = np.abs(symbols - np.where(ones, rtcal - tari, tari)) > 0.15 * tari + 0.8
    count = int(np.argmax(misfits)) if misfits.any() else len(symbols)
    if count < _MIN_BITS:
        return None
    return Command("".join("01"[one] for one in map(int, ones[:count])), trcal)
