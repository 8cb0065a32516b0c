"""Runs any method under a goal, and with the combiners that the caller asks for."""

from dataclasses import dataclass

import numpy as np

from bscreader.designs.combiners import named_combiners
from bscreader.designs.design import Design, transmitted
from bscreader.designs.goal import Goal
from bscreader.designs.joint import joint
from bscreader.designs.low_snr import energy_precoder
from bscreader.designs.methods import MMSE_METHODS, MULTI_ANTENNA_TAG, load_method
from bscreader.designs.multi_antenna_tag import score_multi_antenna_tag
from bscreader.designs.problem import Problem
from bscreader.designs.search import Search


@dataclass(frozen=True)
class Designer:
    """A method with its options, ready to be applied to a problem.

    Attributes:
        goal: None for the plain sum rate.
        combiner: the name of the combiners that replace the method's own, or None.
    """

    method: str
    search: Search
    goal: Goal | None
    combiner: str | None

    def design(self, problem: Problem) -> Design:
        """Only `joint` searches under the goal. Another method's design is adjusted afterwards."""
        if self.method == "joint":
            design = joint(problem, self.search, self.goal)
        else:
            design = load_method(self.method)(problem.as_circular(), self.search)
            if self.goal is not None or not problem.is_circular:
                design = self._fitted_to(problem, design)
        if self.combiner is not None:
            sent = transmitted(design)
            combiners = named_combiners(self.combiner, problem, sent)
            return self._score(problem, sent, design.alpha, combiners)
        return design

    def rescore(self, design: Design, problem: Problem) -> Design:
        """The same f, α, combiners and decoding order, on another channel."""
        sent = transmitted(design)
        return self._score(problem, sent, design.alpha, design.combiners, design.order)

    def _fitted_to(self, problem: Problem, design: Design) -> Design:
        """Scales f down to the goal's limits, rounds α to its states, and renews the combiners."""
        goal, sent, alpha = self.goal, transmitted(design), design.alpha
        if goal is not None:
            sent, alpha = goal.scaled_to_fit(sent), goal.nearest_states(alpha)
        if (goal is not None and goal.cancel) or self.method in MMSE_METHODS:
            combiners = None
        elif problem.is_circular:
            combiners = design.combiners
        else:
            combiners = named_combiners(self._own_combiner(problem, design), problem, sent)
        return self._score(problem, sent, alpha, combiners)

    def _own_combiner(self, problem: Problem, design: Design) -> str:
        """The kind of combiner of a method that is not one of MMSE_METHODS."""
        if self.method == "low-high":
            chose_low_snr = np.array_equal(design.precoder, energy_precoder(problem))
            return "mmse" if chose_low_snr else "zf"
        return "mmse" if self.method in ("low-snr", MULTI_ANTENNA_TAG) else "zf"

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
