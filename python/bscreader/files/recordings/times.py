"""Finds the columns that count time or rows, and works out the sample rate from them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

SECONDS_IN = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}
_UNIT_WORDS = {
    word: seconds
    for (symbol, seconds), prefix in zip(
        SECONDS_IN.items(), ("", "milli", "micro", "nano", "pico"), strict=True
    )
    for word in (symbol, f"{symbol}ec", f"{prefix}second", f"{prefix}seconds")
}
_TIME_WORDS = {"t", "time", "times", "timestamp", "zeit", "temps", "tiempo"}
_COUNT_WORDS = {"n", "nr", "index", "sample", "samples", "sequence"}
_FEWEST_ROWS = 10


@dataclass(frozen=True)
class Clock:
    """The columns that are no signal, and the rate that they give.

    Attributes:
        is_uneven: there is a column of times, but no one rate fits it.
    """

    columns: tuple[int, ...]
    rate_hz: float | None
    is_uneven: bool


def words_of(name: str) -> list[str]:
    return re.findall("[a-z]+", re.sub("[µμ]", "u", name.lower()))


def names_time(name: str) -> bool:
    return bool(_TIME_WORDS & set(words_of(name))) or _unit_of(name) is not None


def find_clock(head: np.ndarray, names: Sequence[str]) -> Clock:
    """From a table's first rows. A column without a telling name counts only at the left."""
    columns: list[int] = []
    rate_hz, is_uneven = None, False
    for column in range(head.shape[1]):
        name = names[column] if names else ""
        values = head[:, column]
        is_named = names_time(name) or bool(_COUNT_WORDS & set(words_of(name)))
        is_candidate = is_named or column == len(columns) < 2
        is_last_signal = len(columns) == head.shape[1] - 1
        if not is_candidate or is_last_signal or len(values) < _FEWEST_ROWS:
            continue
        known = np.flatnonzero(abs(values.real) < 1e30)
        if values.imag.any() or len(known) < (0.9 if is_named else 1) * len(values):
            continue
        times = np.interp(np.arange(known[0], known[-1] + 1), known, values.real[known])
        times -= times[0]
        steps = np.diff(times)
        rate = _even_rate(times)
        # In a segmented capture the times start again with each segment.
        rises = (steps > 0).mean() > 0.9 or steps.min() >= 0 < steps.max()
        if not (rises if is_named else steps.min() > 0 or rate):
            continue
        columns.append(column)
        unit_s = _unit_of(name)
        if unit_s in (None, 1) and (steps == 1).all():
            continue
        if rate and (unit_s or rate_hz is None):
            rate_hz = float(f"{rate / (unit_s or 1):.12g}")
        is_uneven |= rate is None
    return Clock(tuple(columns), rate_hz, is_uneven and rate_hz is None)


def _unit_of(name: str) -> float | None:
    words = words_of(name)
    units = [_UNIT_WORDS[word] for word in words if word in _UNIT_WORDS]
    # The s of "s1" or "S11" is no unit.
    is_time = _TIME_WORDS & set(words) or not re.search(r"s\d", name.lower())
    return units[-1] if units and is_time else None


def _even_rate(times: np.ndarray) -> float | None:
    """Rows per unit of time, as the roundest number that fits. None where no one rate does.

    Times are often saved with so few digits that neighbours are equal, so a line is fitted to all.
    """
    steps = np.diff(times)
    if steps.min() < 0 or np.count_nonzero(steps) < _FEWEST_ROWS - 1:
        return None
    rows = np.arange(len(times)) - (len(times) - 1) / 2
    step = float(rows @ times / (rows @ rows))
    error = float(abs(times - times.mean() - step * rows).max())
    # Where times repeat, a step beside a repeat shows how coarsely they were rounded.
    beside_repeats = np.r_[steps[1:][steps[:-1] == 0], steps[:-1][steps[1:] == 0], 0]
    rounding = max(step, float(beside_repeats.max()))
    if not step > 1e-30 or error > rounding or rounding > times[-1] / 4:
        return None
    doubt = max(error / times[-1], 1e-12)
    rounded = (float(f"{1 / step:.{digits}g}") for digits in range(1, 18))
    return next(rate for rate in rounded if math.isclose(rate, 1 / step, rel_tol=doubt))
