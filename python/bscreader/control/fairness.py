"""Weights for tags that take turns, so that none of them starves."""

import numpy as np

from bscreader.messages.fields import Reals
from bscreader.scenario import Scenario

_EXPONENTS = {"proportional-fair": 1, "max-min": 2}
_MEAN_WEIGHT = 0.2
_BOOST_PER_MISSED_TURN, _MOST_BOOSTS = 4.0, 6


class FairnessWeights:
    """The weights of a weighted sum rate that, over many frames, serves the objective.

    As in a proportional-fair scheduler, a tag's weight falls with what it has delivered:

        weight = boost / (mean_bits + floor_bits)^exponent.

    `mean_bits` is the running mean of its bits per turn. The exponent is 1 for proportional
    fairness, 2 to approach max-min, and 0 for other objectives. Under any objective, the boost
    grows fourfold with each further turn in a row on which the tag may not send.
    """

    def __init__(self, scenario: Scenario, least_bits: int) -> None:
        self._exponent = _EXPONENTS.get(scenario.controller.objective, 0)
        self._floor_bits = least_bits / 4
        self._mean_bits = np.full(scenario.tags.count, float(least_bits))
        self._missed_turns = np.zeros(scenario.tags.count, int)

    def add_delivery(self, tag: int, bits: float) -> None:
        self._mean_bits[tag] += _MEAN_WEIGHT * (bits - self._mean_bits[tag])

    def add_turn(self, tag: int, sends: bool) -> None:
        self._missed_turns[tag] = 0 if sends else self._missed_turns[tag] + 1
        if not sends:
            self.add_delivery(tag, 0)

    def weights(self, tags: list[int]) -> Reals:
        boost = _BOOST_PER_MISSED_TURN ** np.clip(self._missed_turns[tags] - 1, 0, _MOST_BOOSTS)
        return boost / (self._mean_bits[tags] + self._floor_bits) ** self._exponent
