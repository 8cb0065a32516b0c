"""Forecasts every tag's channel, and keeps the latest noise and leakage."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bscreader._channel import CascadePredictor, split_cascades, step_residue_share
from bscreader.control.noise import Noise
from bscreader.control.rates import decibels
from bscreader.messages.fields import Complex, Reals
from bscreader.messages.reports import SoundingReport
from bscreader.scenario import Scenario

# A tag whose sounding is at most this old may take the stream of one that is not heard.
_SUBSTITUTE_MAX_AGE_FRAMES = 8
# What the steps between beams leave in a sounding also counts as its noise, and so stays below
# this quality. Only averaging brings it out.
_MOST_RESIDUE_QUALITY_DB = 3
# The steps explain about 0.85 of their own residue, and by chance about 0.2 of a tag's cascade.
_RESIDUE_SHARE = 0.5


@dataclass(frozen=True)
class ChannelForecast:
    """The expected channels of the tags that are heard, a column each, for a beam of unit norm."""

    tags: list[int]
    forward: Complex
    backward: Complex
    #: The covariance of each cascade's error, over that of the noise in a sounding.
    error_scales: Reals
    noise: Noise
    leakage: Complex

    def only(self, columns: list[int]) -> "ChannelForecast":
        tags = [self.tags[column] for column in columns]
        return replace(
            self,
            tags=tags,
            forward=self.forward[:, columns],
            backward=self.backward[:, columns],
            error_scales=self.error_scales[columns],
        )


class _Estimate(NamedTuple):
    frame: int
    cascade: Complex
    error_scale: float


class ChannelForecaster:
    """Takes soundings, and forecasts the channels about `lead_frames` after the last.

    Model: tag k's cascade at frame t is C_k(t) = b_k(t) f_k(t)ᵀ, for a backward channel b_k and a
    forward channel f_k. A sounding at t_i gives C_k(t_i) plus an error whose covariance is
    `error_scale` times that of the noise.

    Forecast: a polynomial with the terms p(t) is fitted to the last soundings by least squares.
    With A = Σ_i p(t_i) p(t_i)ᵀ,

        cascade(t) = Σ_i p(t)ᵀ A⁻¹ p(t_i) C_k(t_i),    noise_gain = p(t)ᵀ A⁻¹ p(t),

    and the forecast's error scale is noise_gain · error_scale. `CascadePredictor` picks the degree
    and the window that have lately predicted best. The rank-one fit to the whitened forecast
    then gives b_k and f_k. A tag is heard if that fit stands out of the error, unless it is faint
    and has the shape of the leakage that a radio's filters leave after each step of the beam.
    """

    def __init__(self, scenario: Scenario, lead_frames: float) -> None:
        #: Whether each tag was heard when it was last forecast.
        self.present = np.zeros(scenario.tags.count, bool)
        #: The energy of each tag's last forecast over that of one sounding's error.
        self.quality_db = np.zeros(scenario.tags.count)
        self.soundings = 0
        self._settings = scenario.controller
        # A polynomial diverges, so it is followed no further than a design normally needs.
        self._horizon_frames = lead_frames + self._settings.max_sounding_interval
        self._predictors = [CascadePredictor(lead_frames) for _ in range(scenario.tags.count)]
        self._slots, self._lead_frames = scenario.slots, lead_frames
        self._latest: dict[int, _Estimate] = {}
        self._group: list[int] = []

    def add(self, report: SoundingReport) -> None:
        """Take the report's sounding, if it has one and its plan names the tags."""
        sounding, slot_tags = report.sounding, report.plan.sounded_tags
        if not sounding or not slot_tags:
            return
        leakage = 0 * sounding.noise.covariance if report.leakage is None else report.leakage
        coloured = self._settings.use_covariance
        noise = Noise.of(sounding.noise, leakage) if coloured else Noise.white(sounding.noise)
        whitener = noise.whitener()
        slots = zip(slot_tags, sounding.cascades, strict=True)
        cascades = {tag: cascade for tag, cascade in slots if tag is not None}
        for tag, cascade in cascades.items():
            self._predictors[tag].add(report.frame, cascade, whitener, sounding.error_scale)
            self._latest[tag] = _Estimate(report.frame, cascade, sounding.error_scale)

        self._group, self._frame = list(cascades) or self._group, report.frame
        self._noise, self._whitener = noise, whitener
        self._leakage = leakage
        self.soundings += 1

    def forget(self, tag: int) -> None:
        """Take the tag as absent, until it is sounded again."""
        if self._latest.pop(tag, None):
            self.present[tag] = False
            self._group = [other for other in self._group if other != tag]
            self._predictors[tag] = CascadePredictor(self._lead_frames)

    def forecast(self, frame: float) -> ChannelForecast | None:
        """The channels at `frame` of the tags that were last sounded; None before any sounding.

        Where some of them are not heard, the most recently sounded other tags take their places.
        """
        if not self._group:
            return None
        forecast = self._forecast_of(self._group, frame)
        vacancies = self._slots - len(forecast.tags)
        if vacancies == 0:
            return forecast
        ages = sorted(
            (self._frame - estimate.frame, tag)
            for tag, estimate in self._latest.items()
            if self.present[tag] and 0 < self._frame - estimate.frame <= _SUBSTITUTE_MAX_AGE_FRAMES
        )
        substitutes = [tag for _, tag in ages[:vacancies]]
        return self._forecast_of(forecast.tags + substitutes, frame) if substitutes else forecast

    def _predict(self, tag: int, frame: float) -> tuple[Complex, float]:
        """The cascade, and the scale of its error."""
        latest = self._latest[tag]
        if not self._settings.predict:
            return latest.cascade, latest.error_scale
        frame = min(frame, latest.frame + self._horizon_frames)
        cascade, noise_gain = self._predictors[tag].predict(frame)
        return cascade, noise_gain * latest.error_scale

    def _forecast_of(self, group: list[int], frame: float) -> ChannelForecast:
        tags = sorted(group)
        cascades, error_scales = zip(*(self._predict(tag, frame) for tag in tags), strict=True)
        forward, backward, quality_db, heard = split_cascades(
            np.concatenate(cascades), self._whitener, np.array(error_scales)
        )
        for column, tag in enumerate(tags):
            # Extrapolation magnifies noise, and can hide a moving tag that its sounding shows.
            latest = self._latest[tag]
            if not heard[column] and error_scales[column] > latest.error_scale:
                scale = np.array([latest.error_scale])
                heard[column] = split_cascades(latest.cascade, self._whitener, scale)[3][0]
            self.quality_db[tag] = quality_db[column] + decibels(
                error_scales[column] / latest.error_scale
            )
            if heard[column] and self.quality_db[tag] < _MOST_RESIDUE_QUALITY_DB:
                share = step_residue_share(cascades[column], self._leakage, self._whitener)
                heard[column] = share < _RESIDUE_SHARE
            self.present[tag] = heard[column]
        forecast = ChannelForecast(
            tags, forward, backward, np.array(error_scales), self._noise, self._leakage
        )
        return forecast if all(heard) else forecast.only([k for k in range(len(tags)) if heard[k]])
