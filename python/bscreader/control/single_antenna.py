"""The baseline of an ordinary reader: one antenna, and one tag at a time."""

import numpy as np

from bscreader.control.deadline import Deadline
from bscreader.control.forecast import ChannelForecast
from bscreader.control.rates import RateAdapter
from bscreader.control.solver_options import SolverOptions
from bscreader.designs import Design, evaluate
from bscreader.scenario import Scenario


class SingleAntenna:
    """Sends and receives on antenna 0, with one tag at full reflection and the others silent.

    Tags that can be decoded take turns. Under the goodput objective, the best has every turn.
    """

    def __init__(self, scenario: Scenario, options: SolverOptions, rates: RateAdapter) -> None:
        self._options, self._rates = options, rates
        self._alpha_max = scenario.tags.alpha_max
        self._best_tag_only = scenario.controller.objective == "goodput"
        self._turn = 0
        self._last_turn = np.zeros(scenario.tags.count, int)

    def design(
        self, forecast: ChannelForecast, deadline: Deadline
    ) -> tuple[ChannelForecast, Design]:
        """It scores one closed form for each tag, so the deadline has no search to cut short."""
        self._turn += 1
        antennas, count = forecast.backward.shape
        first_antenna = np.eye(antennas, 1, dtype=complex)
        beam = np.sqrt(self._power(forecast)) * first_antenna[:, 0]
        combiners, model = np.tile(first_antenna, count), self._options.channel_model(forecast)
        designs = [
            evaluate(forecast.backward, beam, self._alpha_max * one_tag, combiners, **model)
            for one_tag in np.eye(count)
        ]
        choices = [self._rates.choose(t, designs[k].sinr[k]) for k, t in enumerate(forecast.tags)]
        if self._best_tag_only:
            ranks = [(choice.payload_bits, choice.predicted_db) for choice in choices]
        else:
            ranks = [(choice.viable, -self._last_turn[choice.tag]) for choice in choices]
        best = ranks.index(max(ranks))
        self._last_turn[forecast.tags[best]] = self._turn
        return forecast, designs[best]

    def _power(self, forecast: ChannelForecast) -> float:
        """The most that the limits on one antenna's power and on its own leakage allow."""
        limits = self._options.limits(forecast)
        power = min(1.0, limits.get("peak_power_w", 1.0))
        if "leakage" in limits:
            power /= max(1.0, power * abs(forecast.leakage[0, 0]) ** 2 / limits["max_leakage_w"])
        return power
