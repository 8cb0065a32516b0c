"""The baseline of an ordinary reader, which has one antenna."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from bscreader.control.deadline import Deadline
from bscreader.control.forecast import ChannelForecast
from bscreader.control.rates import RateAdapter
from bscreader.control.solver_options import SolverOptions
from bscreader.designs import Design, evaluate
from bscreader.scenario import Scenario

_TAGS_TRIED_IN_PAIRS = 5


class SingleAntenna:
    """Sends and receives on antenna 0, with one tag at full reflection and the others silent.

    Tags that can be decoded take turns. Under the goodput objective, the best has every turn,
    and shares it with a second if I/Q combining tells the two apart and they deliver more.
    """

    def __init__(self, scenario: Scenario, options: SolverOptions, rates: RateAdapter) -> None:
        self._options, self._rates = options, rates
        self._alpha_max = scenario.tags.alpha_max
        self._best_tags_only = scenario.controller.objective == "goodput"
        self._turn = 0
        self._last_turn = np.zeros(scenario.tags.count, int)

    def design(
        self, forecast: ChannelForecast, deadline: Deadline
    ) -> tuple[ChannelForecast, Design]:
        """It scores closed forms only, so the deadline has no search to cut short."""
        self._turn += 1
        first_antenna = np.eye(len(forecast.backward), 1, dtype=complex)
        narrow = ChannelForecast(
            forecast.tags,
            forecast.forward[:1],
            forecast.backward[:1],
            forecast.error_scales,
            forecast.noise.on_first_antenna(),
            forecast.leakage[:1, :1],
        )
        beam = self._options.within_limits(np.ones(1, complex), narrow)
        model, alone = self._options.channel_model(narrow), np.eye(len(forecast.tags))

        def design_for(*columns: int) -> Design:
            alpha = self._alpha_max * alone[list(columns)].sum(axis=0)
            return evaluate(narrow.backward, beam, alpha, None, **model)

        def worth(design: Design) -> tuple[int, float]:
            sending = np.flatnonzero(design.alpha)
            choices = [self._rates.choose(forecast.tags[k], design.sinr[k]) for k in sending]
            bits = sum(choice.payload_bits for choice in choices)
            return bits * all(c.viable for c in choices), min(c.predicted_db for c in choices)

        designs = [design_for(column) for column in range(len(forecast.tags))]
        if self._best_tags_only:
            ranked = sorted(range(len(designs)), key=lambda k: worth(designs[k]), reverse=True)
            real = [k for k in ranked if self._options.iq[forecast.tags[k]]][:_TAGS_TRIED_IN_PAIRS]
            best = max(designs + [design_for(*pair) for pair in combinations(real, 2)], key=worth)
        else:
            turns = self._last_turn[forecast.tags]
            column = max(range(len(designs)), key=lambda k: (worth(designs[k])[0] > 0, -turns[k]))
            self._last_turn[forecast.tags[column]] = self._turn
            best = designs[column]
        return forecast, replace(
            best, precoder=first_antenna @ best.precoder, combiners=first_antenna @ best.combiners
        )
