"""Runs the solver, from the last design where it can and from cold where it must."""

from bscreader.control.deadline import Deadline
from bscreader.control.forecast import ChannelForecast
from bscreader.control.solver_options import SolverOptions
from bscreader.designs import Design, solve_live
from bscreader.designs.methods import load_method

# A warm start follows one local optimum, so now and then a cold search looks for a better one.
_DESIGNS_PER_COLD_SEARCH = 16
# Its design replaces the warm one only if the objective is higher by this factor.
_LEAST_GAIN_TO_SWITCH = 1.002


class DesignSearch:
    """One method's solver, and the design that it found last."""

    def __init__(self, options: SolverOptions) -> None:
        self._options = options
        self._previous_tags: list[int] = []
        self._previous: Design | None = None
        self._designs = 0
        # Some methods import CVXPY, which takes far longer than a design may.
        load_method(options.method)

    def next_design(self, forecast: ChannelForecast, deadline: Deadline) -> Design:
        """The design for a new forecast. It starts warm if the tags are the same as last time."""
        self._designs += 1
        warm = self._options.is_joint and self._previous_tags == forecast.tags
        design = self.solve(forecast, deadline, self._previous if warm else None)
        cold_is_due = (
            self._options.always_starts_cold or self._designs % _DESIGNS_PER_COLD_SEARCH == 0
        )
        if warm and cold_is_due and not deadline.passed:
            cold = self.solve(forecast, deadline)
            if cold.objective_value > _LEAST_GAIN_TO_SWITCH * design.objective_value:
                design = cold
        self._previous_tags, self._previous = forecast.tags, design
        return design

    def solve(
        self, forecast: ChannelForecast, deadline: Deadline, warm_start: Design | None = None
    ) -> Design:
        """One call of the solver, which is not remembered."""
        return solve_live(
            forecast.backward,
            self._options.method,
            warm_start=warm_start,
            deadline_s=deadline.remaining_s,
            **self._options.keywords(forecast),
        )
