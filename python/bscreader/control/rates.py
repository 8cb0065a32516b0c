"""Chooses each tag's mode from its predicted SINR, corrected by what then happened."""

import math
from dataclasses import dataclass

import numpy as np

from bscreader._framed import MODES, payload_bits
from bscreader.scenario import Scenario

_SHORTFALL_WEIGHT = 0.25
# A frame that was lost outright says little about how far short the next will fall.
_LARGEST_SURPRISE_DB = 6.0
# The next mode down carries a quarter less or worse, so it pays to bear a few losses.
_MARGIN_UP_DB, _MARGIN_DOWN_DB, _MARGIN_DECAY = 0.4, 0.005, 0.98
_FIRST_MARGIN_DB, _MOST_MARGIN_DB = 1.0, 8.0
# Above the top mode's need by this much, more SINR buys nothing in a channel that is well known.
_HEADROOM_DB = 2.5
# Further above it, predictions fail for reasons that leave weaker tags alone.
_TRUSTED_RANGE_DB = 14.0
# A design aims this far over a mode's need, unless predictions are too poor to aim by.
_AIM_OVER_DB, _MOST_DOUBT_FOR_STEPS_DB = 0.3, 1.5
# A packet still has a chance this far under the slowest mode's need.
_LAST_CHANCE_DB = 2.0


def decibels(ratio: float) -> float:
    return 10 * math.log10(max(ratio, 1e-10))


@dataclass(frozen=True)
class Choice:
    """`viable` is false where even the slowest mode is expected to fail."""

    mode: int
    payload_bits: int
    viable: bool
    predicted_db: float
    needed_db: float


class RateAdapter:
    """Learns how far each tag falls short of predictions, and what margin it needs."""

    def __init__(self, scenario: Scenario) -> None:
        layout = scenario.frame_format
        self._ladder: list[tuple[float, int, int]] = []
        for number in sorted(scenario.mode_numbers, key=lambda n: MODES[n].needed_sinr_db):
            bits = payload_bits(layout, number, sounded=True)
            if not self._ladder or bits > self._ladder[-1][2]:
                self._ladder.append((MODES[number].needed_sinr_db, number, bits))
        self.least_bits = self._ladder[0][2]
        self.least_sinr = 10 ** ((self._ladder[0][0] - _LAST_CHANCE_DB) / 10)
        self.least_safe_sinr = 10 ** (self._ladder[0][0] / 10)
        self._top_db = self._ladder[-1][0]
        self._shortfall_db = [0.0] * scenario.tags.count
        self._margin_db = [_FIRST_MARGIN_DB] * scenario.tags.count

    def ceiling_sinr(self, tags: list[int]) -> float:
        """The predicted SINR past which these tags gain nothing.

        It rises by twice their mean shortfall and margin: a shortfall varies by about its mean.
        """
        doubt_db = max(self._doubt_db(tags).mean(), 0)
        return float(10 ** ((self._top_db + _HEADROOM_DB + 2 * doubt_db) / 10))

    def steps(self, tags: list[int]) -> tuple[np.ndarray, np.ndarray] | None:
        """The solver's `rate_steps`, or None while a design could not count on hitting them."""
        doubt_db = self._doubt_db(tags)
        if doubt_db.mean() > _MOST_DOUBT_FOR_STEPS_DB:
            return None
        needed_db, _, bits = np.array(self._ladder).T
        sinrs = 10 ** ((needed_db + doubt_db[:, None] + _AIM_OVER_DB) / 10)
        return sinrs, bits * MODES[self._ladder[-1][1]].symbol_bits / bits[-1]

    def choose(self, tag: int, sinr: float) -> Choice:
        """The fastest mode that should get through."""
        predicted_db = decibels(sinr)
        safe_db = self._trusted(predicted_db) - self._shortfall_db[tag] - self._margin_db[tag]
        fitting = (rung for rung in reversed(self._ladder) if safe_db >= rung[0])
        needed_db, mode, bits = next(fitting, self._ladder[0])
        return Choice(mode, bits, sinr >= self.least_sinr, predicted_db, needed_db)

    def learn(self, tag: int, choice: Choice, sinr: float, lost_share: float) -> None:
        """Take the measured SINR, 0 if nothing was found, and the losses of one frame."""
        if not choice.viable:
            return
        if sinr > 0:
            shortfall_db = self._trusted(choice.predicted_db) - self._trusted(decibels(sinr))
            surprise_db = min(max(shortfall_db, -3), 20) - self._shortfall_db[tag]
            self._shortfall_db[tag] += _SHORTFALL_WEIGHT * min(surprise_db, _LARGEST_SURPRISE_DB)
        margin_db = self._margin_db[tag]
        if not lost_share:
            margin_db = _MARGIN_DECAY * margin_db - _MARGIN_DOWN_DB
        elif choice.mode != self._ladder[0][1]:
            margin_db += _MARGIN_UP_DB * lost_share
        self._margin_db[tag] = min(max(margin_db, 0), _MOST_MARGIN_DB)

    def _trusted(self, sinr_db: float) -> float:
        return min(sinr_db, self._top_db + _TRUSTED_RANGE_DB)

    def _doubt_db(self, tags: list[int]) -> np.ndarray:
        return np.array([self._shortfall_db[tag] + self._margin_db[tag] for tag in tags])
