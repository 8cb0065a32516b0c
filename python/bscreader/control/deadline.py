"""How long the controller may take over one design."""

import time

from bscreader.scenario import Scenario


def design_budget_s(scenario: Scenario) -> float:
    """The time for one design, where the radio does not wait for it.

    The solver must be free again for the next design, `period_frames` later. And the design
    should arrive before its start, `delay_frames` after the start of the sounded frame. Half a
    frame of that is left for the sounding and the messages.
    """
    settings = scenario.controller
    return scenario.frame_s * min(settings.period_frames, settings.delay_frames - 0.5)


class Deadline:
    """It runs from its creation, and all solves for one design share it. None means no limit."""

    def __init__(self, budget_s: float | None) -> None:
        self._end_s = None if budget_s is None else time.monotonic() + budget_s

    @property
    def remaining_s(self) -> float | None:
        return None if self._end_s is None else max(self._end_s - time.monotonic(), 0.0)

    @property
    def passed(self) -> bool:
        return self.remaining_s == 0
