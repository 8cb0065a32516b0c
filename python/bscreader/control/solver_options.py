"""Translates the scenario and a forecast into the solver's keywords."""

from typing import Any

import numpy as np

from bscreader.control.fairness import FairnessWeights
from bscreader.control.forecast import ChannelForecast
from bscreader.control.illumination import Illumination
from bscreader.control.rates import RateAdapter
from bscreader.messages.fields import Complex
from bscreader.protocols import protocol_of
from bscreader.scenario import Scenario
from bscreader.scenario.controller import leakage_cap
from bscreader.scenario.model import iq_tags

Keywords = dict[str, Any]

# Under these objectives, more SINR is always worth more.
_WITHOUT_CEILING = ("sum-rate", "weighted")
# When tags take turns, nearly every design needs a search from cold, with this many starts.
_STARTS_WHEN_TAKING_TURNS = 16
# I/Q problems are dearer, and so few starts lose under 2 % of the objective.
_STARTS_WITH_IQ = 8
# A tag's loads, the amplifiers and movement all turn its phase a little from the forecast.
_PHASE_ERROR_RAD = 0.04
# The share of a cascade's error that outlasts the rank-one fit, which weighs the noise.
_ERROR_SHARE = 0.05
# A tag's switching brings up an oscillator's slow noise too, which a sounding does not see. In all
# it is about this many times the noise in one symbol.
_WHOLE_PHASE_NOISE = 10


class SolverOptions:
    """The keywords of `solve` for one method, in three groups: model, limits and objective.

    Powers are relative to the scenario's transmit power, so a beam has a norm of at most 1.
    """

    def __init__(
        self,
        scenario: Scenario,
        method: str,
        rates: RateAdapter,
        fairness: FairnessWeights,
        illumination: Illumination,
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
        self._illumination = illumination
        self.iq = iq_tags(scenario)
        tags, protocol = scenario.tags, protocol_of(scenario)
        sets_alpha, self.always_tracks = protocol.sets_alpha, protocol.always_tracks
        #: Scripted frames are so long that the best optimum changes often, and can be searched for.
        self.always_starts_cold = self.tags_take_turns or protocol.make_script_writer is not None
        self._alpha_min = tags.alpha_min if sets_alpha else tags.alpha_max
        self._alpha_states = tags.alpha_states if sets_alpha else None

    def keywords(self, forecast: ChannelForecast) -> Keywords:
        keywords = self.channel_model(forecast) | self.limits(forecast)
        if not self.is_joint:
            return keywords
        if (floors := self._illumination.floors(forecast)) is not None:
            keywords["min_incident_w"] = floors
        return keywords | self._objective(forecast.tags)

    def channel_model(self, forecast: ChannelForecast, with_errors: bool = False) -> Keywords:
        """What scoring a design needs, besides the backward channel.

        The forecast's errors cost a receiver that always tracks nothing in the end. They then
        count only `with_errors`.
        """
        with_errors |= not self.always_tracks
        iq = [self.iq[tag] for tag in forecast.tags]
        combining = {"combining": ["iq" if real else "complex" for real in iq]} if any(iq) else {}
        return {
            **combining,
            **(self._iq_noise(forecast, iq, with_errors) if any(iq) else forecast.noise.keywords()),
            "forward": forecast.forward,
            "power_w": 1.0,
            "alpha_min": self._alpha_min,
            "alpha_max": self._scenario.tags.alpha_max,
        }

    def _iq_noise(self, forecast: ChannelForecast, iq: list[bool], with_errors: bool) -> Keywords:
        """The noise, and what the forecast's errors add, since I/Q designs spare no dimension.

        A phase error δ moves δ of a tag's signal into the quadrature dimension, where others rely
        on its absence. That is noise of the same form as an oscillator's: j δ √α b aᵀ f.
        The error of each estimated cascade also leaves some of the tag in every other dimension.
        """
        noise, alpha = forecast.noise, self._scenario.tags.alpha_max
        if not with_errors:
            return {
                "noise_covariance": noise.floor + self._smear(forecast),
                "phase_noise": noise.sources,
            }
        cascades = forecast.backward.T[iq, :, None] * forecast.forward.T[iq, None]
        turned = 1j * _PHASE_ERROR_RAD * np.sqrt(alpha) * cascades
        errors = _ERROR_SHARE * alpha * forecast.error_scales.sum() * noise.unshared
        return {
            "noise_covariance": noise.floor + errors,
            "phase_noise": np.concatenate([noise.sources, turned]),
        }

    def _smear(self, forecast: ChannelForecast) -> Complex:
        """The noise that the tags' own signals make, under a beam that favours none of them.

        Each receive chain's phase noise turns a little of them into every dimension, and no
        combiner can track that. Deeper nulls on the leakage gain nothing once it is the limit.
        """
        powers = self._scenario.tags.alpha_max * (abs(forecast.forward) ** 2).mean(axis=0)
        variances = _WHOLE_PHASE_NOISE * forecast.noise.receive_phase_variances
        return np.diag(variances * (abs(forecast.backward) ** 2 @ powers)).astype(complex)

    def limits(self, forecast: ChannelForecast) -> Keywords:
        """What the radio and the tags can do. Every method must keep to it."""
        settings = self._scenario.controller
        limits: Keywords = {}
        if (peak := settings.peak_amplitude / self._scenario.radio.amplitude) < 1:
            limits["peak_power_w"] = peak**2
        if (cap := leakage_cap(settings)) is not None:
            limits["leakage"] = forecast.leakage
            limits["max_leakage_w"] = cap**2
        if self._alpha_states:
            limits["alpha_states"] = self._alpha_states
        return limits

    def within_limits(self, beam: Complex, forecast: ChannelForecast) -> Complex:
        """The beam, turned down until it keeps to the limits on amplitude and leakage."""
        limits = self.limits(forecast)
        excess = max(1.0, abs(beam).max() ** 2 / limits.get("peak_power_w", 1.0))
        if "leakage" in limits:
            excess = max(excess, abs(forecast.leakage @ beam).max() ** 2 / limits["max_leakage_w"])
        return beam / np.sqrt(excess)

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
        if any(self.iq):
            keywords["starts"] = _STARTS_WITH_IQ
        if objective != "sum-rate":
            keywords |= {"objective": objective, "weights": weights}
        if self.may_mute:
            keywords["allow_mute"] = True
        if self.receiver == "sic":
            keywords["receiver"] = "sic"
        return keywords
