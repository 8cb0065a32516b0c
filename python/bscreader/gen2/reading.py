"""Reads one reply of unknown length with the decoder that the live reader uses."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bscreader._line_code import ReplyDecoder
from bscreader.gen2.filters import sums_between, without_trend
from bscreader.gen2.protocol import CLOCK_DRIFT, CLOCK_TOLERANCE, RN16_BITS, ReplyFormat


@dataclass(frozen=True)
class Reading:
    """The decoder's result, placed in its span. It starts at the preamble, after any pilot."""

    miller: int
    origin: int
    result: Any

    @cached_property
    def reply_format(self) -> ReplyFormat:
        return ReplyFormat(self.miller, self.result.samples_per_chip)

    @cached_property
    def edges(self) -> np.ndarray:
        return self.origin + self.result.edges

    @property
    def start(self) -> float:
        return self.origin + self.result.start_sample

    def end_after(self, num_bits: int) -> float:
        """Where a reply of that many bits would end, with its dummy bit."""
        return float(self.edges[2 * self.miller * (self.reply_format.header_bits + num_bits + 1)])

    @cached_property
    def agreement(self) -> np.ndarray:
        """How far each half bit agrees with its level: about 1 inside a reply."""
        values = self.result.outputs.astype(complex) * self.result.levels
        typical = values[: 2 * (self.reply_format.header_bits + RN16_BITS)].mean()
        return (values / typical).real if typical else np.zeros(len(values))

    @cached_property
    def misfit(self) -> float:
        """The variance of `agreement` over the shortest reply that there is."""
        shortest = self.agreement[: 2 * (self.reply_format.header_bits + RN16_BITS)]
        return float(np.mean((shortest - 1) ** 2))

    def chips(self, num_bits: int) -> np.ndarray:
        levels = self.result.levels[: 2 * (self.reply_format.header_bits + num_bits + 1)]
        return np.outer(levels, [1.0, -1.0] * (self.miller // 2) or [1.0]).ravel()

    def chip_sums(self, channels: np.ndarray, origin: int, num_bits: int) -> np.ndarray:
        """Each chip's sum, in channels that begin at the span's sample `origin`."""
        count = 2 * self.miller * (self.reply_format.header_bits + num_bits + 1)
        return sums_between(channels, self.edges[: count + 1] - origin)


def search(
    signal: np.ndarray,
    chip_samples: float,
    millers: list[int],
    earliest: float,
    latest: float,
    pilot_bits: float,
) -> list[Reading]:
    """For each line code, the first 16 bits after the best preamble.

    The reply starts between the two times, and its preamble up to `pilot_bits` later.
    """
    longest = ReplyFormat(max(millers), chip_samples / (1 - CLOCK_TOLERANCE))
    origin = max(0, int(earliest - 16 * chip_samples))
    piece = signal[
        origin : int(latest + (pilot_bits + longest.header_bits + 18) * longest.bit_samples)
    ]
    piece = without_trend(piece, chip_samples)
    readings = []
    for miller in millers:
        decoder = ReplyDecoder(
            miller, False, max(1, chip_samples), CLOCK_TOLERANCE, RN16_BITS, CLOCK_DRIFT, True
        )
        last = min(
            len(piece), latest - origin + pilot_bits * ReplyFormat(miller, chip_samples).bit_samples
        )
        result = decoder.decode(piece, min(last, earliest - origin), last, RN16_BITS)
        readings.append(Reading(miller, origin, result))
    return readings


def reread(first: Reading, signal: np.ndarray, origin: int, num_bits: int, whole: bool) -> Reading:
    """Reads `num_bits` from where `first` started; `whole` says that the reply ends there."""
    chip = max(1, first.reply_format.chip_samples)
    decoder = ReplyDecoder(first.miller, False, chip, CLOCK_DRIFT, num_bits, CLOCK_DRIFT, not whole)
    start = first.start - origin
    result = decoder.decode(signal, start - 0.5 * chip, start + 0.5 * chip, num_bits)
    return Reading(first.miller, origin, result)
