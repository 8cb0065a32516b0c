"""Puts the engine's reads into the user's units, and keeps the latest of each tag."""

import cmath
import math
from collections.abc import Sequence
from typing import Any

from bscreader.gen2.gs1 import gs1_uri
from bscreader.inventory.result import PerAntenna, Read, Tag


class Tally:
    def __init__(self) -> None:
        self._latest: dict[str, Read] = {}
        self._first_s: dict[str, float] = {}

    def add(self, heard: Any) -> Read:
        """`heard` is a `_inventory.TagRead`."""
        epc, gains, beam = _hex(heard.epc), heard.gains, heard.beam
        last = self._latest.get(epc)
        read = self._latest[epc] = Read(
            epc=epc,
            uri=gs1_uri(epc),
            reads=last.reads + 1 if last else 1,
            time_s=round(heard.time_s, 6),
            frequency_hz=heard.frequency_hz,
            snr_db=_decibels(heard.snr),
            levels_dbfs=_levels_db(gains),
            phases_rad=_phases_rad(gains),
            beam_levels_db=_levels_db(beam),
            beam_phases_rad=_phases_rad(beam),
            pc=_hex([heard.pc]),
            tid=_hex(heard.tid) or (last.tid if last else None),
            user=_hex(heard.user) or (last.user if last else None),
        )
        self._first_s.setdefault(epc, read.time_s)
        return read

    def tags(self) -> tuple[Tag, ...]:
        return tuple(
            Tag(**vars(read), first_s=self._first_s[epc]) for epc, read in self._latest.items()
        )


def _hex(words: Sequence[int]) -> str:
    return "".join(f"{word:04X}" for word in words)


def _decibels(power: float) -> float | None:
    return round(10 * math.log10(power), 2) if 0 < power < math.inf else None


def _levels_db(values: Sequence[complex]) -> PerAntenna:
    return tuple(_decibels(abs(value) ** 2) for value in values)


def _phases_rad(values: Sequence[complex]) -> PerAntenna:
    return tuple(
        round(cmath.phase(value), 4) if value and cmath.isfinite(value) else None
        for value in values
    )
