"""Admission control: designs for only those tags that can be decoded."""

from dataclasses import replace

import numpy as np

from bscreader.control.deadline import Deadline
from bscreader.control.forecast import ChannelForecast
from bscreader.control.rates import RateAdapter
from bscreader.control.search import DesignSearch
from bscreader.control.solver_options import SolverOptions
from bscreader.designs import Design

# The joint solver has already given up a tag whose SINR is below this.
_NEGLIGIBLE_SINR = 1e-3


class AdmissionControl:
    """A tag that cannot be decoded still costs the others power and a null.

    So where tags may be muted, the weakest such tag is dropped and the design is made again,
    until none is left or time is up.
    """

    def __init__(self, options: SolverOptions, rates: RateAdapter) -> None:
        self._options, self._rates = options, rates
        self._search = DesignSearch(options)

    def design(
        self, forecast: ChannelForecast, deadline: Deadline
    ) -> tuple[ChannelForecast, Design]:
        """The forecast of the tags that are kept, and the design for them."""
        design = self._search.next_design(forecast, deadline)
        while self._options.may_mute and len(forecast.tags) > 1 and not deadline.passed:
            weakest = self._weakest_undecodable(design)
            if weakest is None:
                break
            kept = [column for column in range(len(forecast.tags)) if column != weakest]
            forecast = forecast.only(kept)
            start = replace(design, alpha=design.alpha[kept], order=None)
            warm_start = None if self._options.tags_take_turns else start
            design = self._search.solve(forecast, deadline, warm_start)
        return forecast, design

    def _weakest_undecodable(self, design: Design) -> int | None:
        """Its column in the design."""
        served = design.sinr > _NEGLIGIBLE_SINR if self._options.is_joint else design.alpha > 0
        least_sinr = np.full(len(design.sinr), self._rates.least_viable_sinr)
        # With cancellation, later streams depend on the earlier ones, so those must be reliable.
        sending = [column for column in design.order or () if design.alpha[column] > 0]
        least_sinr[sending[:-1]] = self._rates.least_reliable_sinr
        undecodable = np.flatnonzero(served & (design.sinr < least_sinr))
        return int(undecodable[design.sinr[undecodable].argmin()]) if len(undecodable) else None
