"""Measures how much power a tag needs, so that the radio needs no calibration."""

import math
from collections import deque

# Older turns are forgotten, since a tag's needs change with what is near it.
_TURNS_REMEMBERED = 32
# Until the tag has been silent once, the tests lie these factors under the least that woke it.
_DESCENTS = (0.1, 0.4)
# After that they lie at these places between the two levels, in dB. Several are under way at
# once, so they differ. Those at the upper level show if the tag has come to need more.
_PLACES = (0.5, 1.0, 0.25, 0.75, 1.0)


class WakeLevel:
    """Keeps the least level at which a tag has lately answered, and tests lower ones.

    The level under the beam f is |aᵀf|² / ‖a‖, for the forward channel a that a sounding gives.
    With a path h to the tag, a ∝ ‖h‖ h, so the level is proportional to the power at the tag.
    """

    def __init__(self) -> None:
        self._turns: deque[list[tuple[float, bool]]] = deque(maxlen=_TURNS_REMEMBERED)
        self._tests = 0
        #: Infinite until the tag has answered.
        self.least_heard = math.inf

    def learn(self, levels: list[tuple[float, bool]]) -> None:
        """Take each level of one turn, with whether the tag answered at it."""
        self._turns.append(levels)
        self.least_heard, silent_since = math.inf, 0.0
        for turn in reversed(self._turns):
            # An answer says nothing any more once the tag has been silent at a higher level.
            heard = (level for level, answered in turn if answered and level > silent_since)
            self.least_heard = min([self.least_heard, *heard])
            silent_since = max([silent_since, *(level for level, answered in turn if not answered)])

    def next_test(self) -> float:
        self._tests += 1
        silent = [
            level
            for turn in self._turns
            for level, answered in turn
            if not answered and 0 < level < self.least_heard
        ]
        if not silent:
            return self.least_heard * _DESCENTS[self._tests % len(_DESCENTS)]
        place = _PLACES[self._tests % len(_PLACES)]
        return float(max(silent) ** (1 - place) * self.least_heard**place)
