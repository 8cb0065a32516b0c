"""Rate adaptation: chooses each tag's mode from its predicted SINR and from past frames."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bscreader.messages.modes import Mode

# The bias is a running mean of the prediction's error, which is first clipped to this range.
_BIAS_WEIGHT = 0.25
_LEAST_ERROR_DB, _MOST_ERROR_DB = -3, 20
# One very bad frame says little about the next, so its effect on the bias is limited.
_MOST_INNOVATION_DB = 6.0
# The margin rises only slowly. The next slower mode carries at least a quarter fewer bits, which
# costs more than a few lost packets do.
_MARGIN_UP_DB, _MARGIN_DOWN_DB, _MARGIN_DECAY = 0.4, 0.005, 0.98
_FIRST_MARGIN_DB, _MOST_MARGIN_DB = 1.0, 8.0
# In a well-known channel, SINR beyond the fastest mode's need plus this gains nothing.
_HEADROOM_DB = 2.5
# SINRs count only up to this far above the fastest mode's need. Errors beyond that come from
# effects that do not limit any mode, and would only distort the bias.
_SATURATION_DB = 14.0
# A design targets this much more than a mode needs, if the uncertainty is small enough for that.
_TARGET_EXCESS_DB, _MOST_UNCERTAINTY_FOR_STEPS_DB = 0.3, 1.5
# Some packets still get through this far below the slowest mode's need.
_VIABLE_BELOW_NEED_DB = 2.0
# What a tag is said to need for a rate that it cannot send.
_OUT_OF_REACH_DB = 200.0


def decibels(ratio: float) -> float:
    return 10 * math.log10(max(ratio, 1e-10))


@dataclass(frozen=True, slots=True)
class ModeChoice:
    """The mode for one tag in one design."""

    tag: int
    mode: int
    payload_bits: int
    #: False if even the slowest mode is expected to fail.
    viable: bool
    predicted_db: float
    needed_db: float


class _Step(NamedTuple):
    needed_db: float
    mode: int
    payload_bits: int


def _steps_of(modes: Sequence[Mode], most_symbol_bits: int) -> list[_Step]:
    """By rising need. A mode that needs more SINR and carries no more bits is left out."""
    steps: list[_Step] = []
    for number, mode in sorted(enumerate(modes), key=lambda pair: pair[1].needed_sinr_db):
        gains = not steps or mode.payload_bits > steps[-1].payload_bits
        if mode.allowed and mode.symbol_bits <= most_symbol_bits and gains:
            steps.append(_Step(mode.needed_sinr_db, number, mode.payload_bits))
    return steps


class RateAdapter:
    """Outer-loop rate adaptation, with a bias and a margin for each tag.

    Model, in dB: a tag's measured SINR is its predicted SINR, less a slowly changing bias, plus
    scatter. A mode's packets get through when the SINR reaches that mode's `needed_db`. So a tag
    gets the fastest mode with

        needed_db ≤ predicted_db − bias_db − margin_db.

    After each frame, with error_db = predicted_db − measured_db,

        bias_db   ← bias_db + 0.25 · min(error_db − bias_db, 6)
        margin_db ← margin_db + 0.4 · lost_share     if packets were lost
        margin_db ← 0.98 · margin_db − 0.005         otherwise.

    The margin covers the scatter, and losses that the measured SINR does not show. The sum of
    bias and margin is the tag's `uncertainty_db`.
    """

    def __init__(self, modes: Sequence[Mode], most_symbol_bits: Sequence[int]) -> None:
        """`most_symbol_bits` says, for each tag, how rich a mode it may be given."""
        self._steps = [_steps_of(modes, bits) for bits in most_symbol_bits]
        slowest = min(steps[0] for steps in self._steps)
        self.least_bits = slowest.payload_bits
        self.least_viable_sinr = 10 ** ((slowest.needed_db - _VIABLE_BELOW_NEED_DB) / 10)
        self.least_reliable_sinr = 10 ** (slowest.needed_db / 10)
        # The solver takes one list of rates for all tags, and the SINR that each needs for them.
        bits = sorted({step.payload_bits for steps in self._steps for step in steps})
        fastest = max((steps[-1] for steps in self._steps), key=lambda step: step.payload_bits)
        self._rates = np.array(bits) * modes[fastest.mode].symbol_bits / bits[-1]
        needs_db = [
            [
                next((s.needed_db for s in steps if s.payload_bits >= b), _OUT_OF_REACH_DB)
                for b in bits
            ]
            for steps in self._steps
        ]
        self._needs_db = np.array(needs_db) + 1e-6 * np.arange(len(bits))
        self._bias_db = [0.0] * len(self._steps)
        self._margin_db = [_FIRST_MARGIN_DB] * len(self._steps)

    def ceiling_sinr(self, tags: list[int]) -> float:
        """The predicted SINR past which these tags gain nothing.

        In dB it is the fastest mode's need + headroom + 2 · mean(uncertainty_db). The factor is
        2 because the prediction's error scatters by about as much as its mean.
        """
        uncertainty_db = max(self._uncertainty_db(tags).mean(), 0)
        needed_db = max(self._steps[tag][-1].needed_db for tag in tags)
        return float(10 ** ((needed_db + _HEADROOM_DB + 2 * uncertainty_db) / 10))

    def rate_steps(self, tags: list[int]) -> tuple[np.ndarray, np.ndarray] | None:
        """The solver's `rate_steps`: the SINR to predict for each tag and mode, and the rates.

        None while the predictions are too uncertain for a design to hit a mode's need.
        """
        uncertainty_db = self._uncertainty_db(tags)
        if uncertainty_db.mean() > _MOST_UNCERTAINTY_FOR_STEPS_DB:
            return None
        targets_db = self._needs_db[tags] + uncertainty_db[:, None] + _TARGET_EXCESS_DB
        return 10 ** (targets_db / 10), self._rates

    def choose(self, tag: int, sinr: float) -> ModeChoice:
        """The fastest mode that should get through at this predicted SINR, or else the slowest."""
        predicted_db = decibels(sinr)
        safe_db = self._saturated(tag, predicted_db) - self._bias_db[tag] - self._margin_db[tag]
        fitting = (step for step in reversed(self._steps[tag]) if safe_db >= step.needed_db)
        needed_db, mode, bits = next(fitting, self._steps[tag][0])
        return ModeChoice(tag, mode, bits, sinr >= self.least_viable_sinr, predicted_db, needed_db)

    def learn(self, choice: ModeChoice, sinr: float, lost_share: float) -> None:
        """Take one frame's measured SINR, which is 0 if nothing was found, and its losses."""
        if not choice.viable:
            return
        tag = choice.tag
        if sinr > 0:
            error_db = self._saturated(tag, choice.predicted_db) - self._saturated(
                tag, decibels(sinr)
            )
            innovation_db = min(max(error_db, _LEAST_ERROR_DB), _MOST_ERROR_DB) - self._bias_db[tag]
            self._bias_db[tag] += _BIAS_WEIGHT * min(innovation_db, _MOST_INNOVATION_DB)
        margin_db = self._margin_db[tag]
        if not lost_share:
            margin_db = _MARGIN_DECAY * margin_db - _MARGIN_DOWN_DB
        elif choice.mode != self._steps[tag][0].mode:
            # In the slowest mode, a larger margin would change nothing.
            margin_db += _MARGIN_UP_DB * lost_share
        self._margin_db[tag] = min(max(margin_db, 0), _MOST_MARGIN_DB)

    def _saturated(self, tag: int, sinr_db: float) -> float:
        return min(sinr_db, self._steps[tag][-1].needed_db + _SATURATION_DB)

    def _uncertainty_db(self, tags: list[int]) -> np.ndarray:
        return np.array([self._bias_db[tag] + self._margin_db[tag] for tag in tags])
