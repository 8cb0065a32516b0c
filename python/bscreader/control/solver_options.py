"""Translates the scenario and a forecast into the solver's keywords."""

from typing import Any

import numpy as np

from bscreader.control.fairness import FairnessWeights
from bscreader.control.forecast import ChannelForecast
from bscreader.control.rates import RateAdapter
from bscreader.scenario import Scenario

Keywords = dict[str, Any]

# Under these objectives, more SINR is always worth more.
_WITHOUT_CEILING = ("sum-rate", "weighted")
# When tags take turns, nearly every design needs a search from cold, with this many starts.
_STARTS_WHEN_TAKING_TURNS = 16


class SolverOptions:
    """The keywords of `solve` for one method, in three groups: model, limits and objective.

    Powers are relative to the scenario's transmit power, so a beam has a norm of at most 1.
    """

    def __init__(
        self, scenario: Scenario, method: str, rates: RateAdapter, fairness: FairnessWeights
    ) -> None:
        self.method = method
        #: The other methods have fixed recipes: they take no objective and no warm start.
        self.is_joint = method == "joint"
        self.receiver = scenario.controller.receiver if self.is_joint else "mmse"
        self.maximises_sinr = self.is_joint and scenario.controller.objective in _WITHOUT_CEILING
        self.tags_take_turns = scenario.tags.count > scenario.slots
        # Tags that take turns must be able to fall silent anyway.
        self.may_mute = scenario.tags.allow_mute or self.tags_take_turns
        self._scenario, self._rates, self._fairness = scenario, rates, fairness

    def keywords(self, forecast: ChannelForecast) -> Keywords:
        keywords = self.channel_model(forecast) | self.limits(forecast)
        return keywords | self._objective(forecast.tags) if self.is_joint else keywords

    def channel_model(self, forecast: ChannelForecast) -> Keywords:
        """What scoring a design needs, besides the backward channel."""
        return {
            "forward": forecast.forward,
            "noise_covariance": forecast.noise.covariance,
            "leakage_noise": forecast.noise.leakage_noise,
            "power_w": 1.0,
            "alpha_min": self._scenario.tags.alpha_min,
            "alpha_max": self._scenario.tags.alpha_max,
        }

    def limits(self, forecast: ChannelForecast) -> Keywords:
        """What the radio and the tags can do. Every method must keep to it."""
        settings = self._scenario.controller
        limits: Keywords = {}
        if (peak := settings.peak_amplitude / self._scenario.radio.amplitude) < 1:
            limits["peak_power_w"] = peak**2
        if settings.max_leakage_dbfs is not None:
            limits["leakage"] = forecast.leakage
            limits["max_leakage_w"] = 10 ** (settings.max_leakage_dbfs / 10)
        if self._scenario.tags.alpha_states:
            limits["alpha_states"] = self._scenario.tags.alpha_states
        return limits

    def _objective(self, tags: list[int]) -> Keywords:
        objective, tag_weights = self._scenario.controller.objective, self._scenario.tags.weights
        keywords: Keywords = {}
        weights: np.ndarray = np.ones(len(tags))
        if tag_weights is not None and objective != "sum-rate":
            weights = np.array(tag_weights)[tags]
        stepped = objective == "goodput" and not self.tags_take_turns
        if stepped and (steps := self._rates.rate_steps(tags)):
            keywords["rate_steps"] = steps
        elif objective not in _WITHOUT_CEILING:
            keywords["ceiling_sinr"] = self._rates.ceiling_sinr(tags)
        if self.tags_take_turns:
            # Fairness is then reached over many frames, each of which maximises a weighted sum.
            weights **= 2 if objective == "max-min" else 1
            weights, objective = weights * self._fairness.weights(tags), "weighted"
            keywords["starts"] = _STARTS_WHEN_TAKING_TURNS
        if objective != "sum-rate":
            keywords |= {"objective": objective, "weights": weights}
        if self.may_mute:
            keywords["allow_mute"] = True
        if self.receiver == "sic":
            keywords["receiver"] = "sic"
        return keywords
