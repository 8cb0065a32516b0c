"""Finds where something starts to switch, and about how fast."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bscreader.gen2.filters import block_sums, median, power, running_sum

# Energy is summed in cells of this many half chips.
_CELL = 8
# Each test compares the cells after a moment with those before: the short one fits an FM0 RN16
# and the long one a Miller-8 reply, whose chips may lie under the noise.
_WINDOW_CELLS = (8, 20, 56)
_DEVIATIONS = 4
_MAX_SCORE_DEVIATION = 3
# A cell's energy from single precision alone, with the carrier near 1.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Onset:
    sample: float
    slack_samples: float
    chip_samples: float
    rise: float
    is_faint: bool = False


def _bands(signal: np.ndarray, shortest: float, longest: float) -> Iterator[tuple[int, np.ndarray]]:
    """The energy per cell in octave bands, each with the samples in its half chip."""
    half_chip = max(1, int(shortest / 2))
    halves = block_sums(signal, half_chip)
    while len(halves) >= 6 * _CELL:
        # At one or two samples to a chip, pairing them up would cancel the tag.
        chips = halves[:-1] + halves[1:]
        energy = power(chips[2:-2] * 2 - chips[:-4] - chips[4:])
        if half_chip == 1 and shortest < 1.7:
            energy += 2 * power(halves[2:-3] * 2 - halves[1:-4] - halves[3:-2])
        yield half_chip, block_sums(energy, _CELL) / half_chip
        if 2.9 * half_chip > longest:
            return
        half_chip, halves = 2 * half_chip, chips[::2]


def _rises(cells: np.ndarray, window: int) -> Iterator[tuple[int, float, bool]]:
    """Where the mean energy jumps, by how much, and whether the jump is near the threshold."""
    if len(cells) <= window + 1:
        return
    sums = running_sum(cells)
    count = len(cells) - window
    after = (sums[window + 1 :] - sums[1 : count + 1]) / window
    seen = np.minimum(np.arange(1, count + 1), window)
    earlier = np.concatenate([np.zeros(min(count, window - 1)), sums[: max(0, count - window + 1)]])
    before = (sums[1 : count + 1] - earlier) / seen + 1e-9 * sums[-1] / len(cells) + _ROUNDING
    # The score has unit deviation in white noise, where a cell holds about two independent values.
    score = np.log((after + _ROUNDING) / before) / np.sqrt(0.5 / seen + 0.5 / window)
    # Other noise spreads it more. Measure that on the smallest third, which replies do not reach.
    spread = np.sort(np.abs(score[:: window // 4]))
    score_deviation = spread[len(spread) // 3] / 0.43 if count > 12 * window else 1
    threshold = _DEVIATIONS * min(max(score_deviation, 1), _MAX_SCORE_DEVIATION)
    high = np.flatnonzero(score > threshold)
    for group in np.split(high, np.flatnonzero(np.diff(high) > 2) + 1) if len(high) else []:
        best = group[np.argmax(score[group])]
        rise = after[best] - before[best]
        # A click raises the mean too, but not most of the cells.
        if median(cells[best + 1 : best + 1 + window]) > before[best] + 0.4 * rise:
            yield best + 1, rise, score[best] < 1.3 * threshold


def find_onsets(signal: np.ndarray, shortest_chip: float, longest_chip: float) -> list[Onset]:
    """Onsets of chips between the two lengths, the strongest first."""
    onsets = [
        Onset((cell * _CELL + 3) * half, (8 + window) * 2 * half, 2 * half, rise, is_faint)
        for half, cells in _bands(signal, shortest_chip, longest_chip)
        for window in _WINDOW_CELLS
        for cell, rise, is_faint in _rises(cells, window)
    ]
    return sorted(onsets, key=lambda onset: -onset.rise)


def opening_onset(signal: np.ndarray, shortest_chip: float, longest_chip: float) -> Onset | None:
    """An onset at sample 0, for a reply too early to show as a rise in energy."""
    bands = _bands(signal[: int(64 * longest_chip)], shortest_chip, longest_chip)
    rise, half = max(((cells[:12].mean(), half) for half, cells in bands), default=(0, 0))
    return Onset(0, 48 * half, 2 * half, rise) if rise else None
