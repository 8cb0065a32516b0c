"""Runs any method under a goal, and with the combiners that the caller asks for."""

from dataclasses import dataclass

import numpy as np

from bscreader.designs.design import Design, transmitted
from bscreader.designs.goal import Goal
from bscreader.designs.joint import joint
from bscreader.designs.methods import MMSE_METHODS, MULTI_ANTENNA_TAG, load_method
from bscreader.designs.multi_antenna_tag import score_multi_antenna_tag
from bscreader.designs.problem import Problem
from bscreader.designs.search import Search


@dataclass(frozen=True)
class Designer:
    """A method with its options, ready to be applied to a problem.

    Attributes:
        goal: None for the plain sum rate.
        replaces_combiners: the design is scored with `combiners` in place of the method's own.
        combiners: (N, M), or None for MMSE.
    """

    method: str
    search: Search
    goal: Goal | None
    replaces_combiners: bool
    combiners: np.ndarray | None

    def design(self, problem: Problem) -> Design:
        """Only `joint` searches under the goal. Another method's design is adjusted afterwards."""
        if self.method == "joint":
            design = joint(problem, self.search, self.goal)
        else:
            design = load_method(self.method)(problem, self.search)
            if self.goal is not None:
                design = self._fitted_to(self.goal, problem, design)
        if self.replaces_combiners:
            return self._score(problem, transmitted(design), design.alpha, self.combiners)
        return design

    def rescore(self, design: Design, problem: Problem) -> Design:
        """The same f, α, combiners and decoding order, on another channel."""
        sent = transmitted(design)
        return self._score(problem, sent, design.alpha, design.combiners, design.order)

    def _fitted_to(self, goal: Goal, problem: Problem, design: Design) -> Design:
        """Scales f down to the goal's limits, and rounds α to its states."""
        combiners = None if goal.cancel or self.method in MMSE_METHODS else design.combiners
        sent, alpha = goal.scaled_to_fit(transmitted(design)), goal.nearest_states(design.alpha)
        return self._score(problem, sent, alpha, combiners)

    def _score(
        self,
        problem: Problem,
        sent: np.ndarray,
        alpha: np.ndarray,
        combiners: np.ndarray | None,
        order: tuple[int, ...] | None = None,
    ) -> Design:
        if self.method == MULTI_ANTENNA_TAG:
            return score_multi_antenna_tag(problem, sent, alpha, combiners)
        return problem.score(sent, alpha, combiners, self.goal, order)
