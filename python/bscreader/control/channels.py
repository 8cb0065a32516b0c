"""What the controller knows of every tag's channel, and of the noise and the leakage."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bscreader._channel import CascadePredictor, Whitener, split_cascades
from bscreader.scenario import Scenario

Complex = NDArray[np.complex128]

# A tag that was sounded this lately may take the stream of one that is not heard.
_STAND_IN_FRAMES = 8


@dataclass(frozen=True)
class Outlook:
    """The expected channels of the tags that are heard, a column each, for a beam of unit norm."""

    tags: list[int]
    forward: Complex
    backward: Complex
    noise: Complex
    leakage_noise: Complex
    leakage: Complex

    def only(self, columns: list[int]) -> "Outlook":
        tags = [self.tags[column] for column in columns]
        return replace(
            self, tags=tags, forward=self.forward[:, columns], backward=self.backward[:, columns]
        )


class _Sounding(NamedTuple):
    frame: int
    cascade: Complex
    error_scale: float


class ChannelBook:
    """Takes soundings, and predicts from them `lead_frames` or so ahead."""

    def __init__(self, scenario: Scenario, lead_frames: float) -> None:
        self.present = np.zeros(scenario.tags.count, bool)
        self.soundings = 0
        self._antennas = scenario.radio.antennas
        self._settings = scenario.controller
        # Extrapolating further than a design normally must would run wild.
        self._reach_frames = lead_frames + self._settings.max_sounding_interval
        self._predictors = [CascadePredictor(lead_frames) for _ in range(scenario.tags.count)]
        self._slots = scenario.slots
        self._latest: dict[int, _Sounding] = {}
        self._group: list[int] = []

    def add(self, report: Mapping[str, Any], slot_tags: list[int]) -> None:
        """Take a valid report. `slot_tags` is negative for an empty slot."""
        n = self._antennas
        noise = report["noise_covariance"].reshape(n, n)
        leakage_noise = report["leakage_noise"].reshape(n, n)
        if not self._settings.use_covariance:
            power = np.trace(noise).real + (abs(leakage_noise) ** 2).sum() / n
            noise, leakage_noise = np.eye(n, dtype=complex) * power / n, 0 * leakage_noise
        whitener = Whitener(noise, leakage_noise)
        cascades = zip(slot_tags, report["cascades"].reshape(-1, n, n), strict=True)
        sounded = {tag: cascade for tag, cascade in cascades if tag >= 0}
        for tag, cascade in sounded.items():
            self._predictors[tag].add(report["frame"], cascade, whitener, report["error_scale"])
            self._latest[tag] = _Sounding(report["frame"], cascade, report["error_scale"])

        self._group, self._frame = list(sounded), report["frame"]
        self._noise, self._leakage_noise, self._whitener = noise, leakage_noise, whitener
        self._leakage = report["leakage"].reshape(n, n) if "leakage" in report else 0 * noise
        self.soundings += 1

    def outlook(self, frame: float) -> Outlook | None:
        """The tags of the last sounding as they should be at `frame`, or None before the first.

        Tags of the soundings just before fill the places of those that are not heard.
        """
        if not self._group:
            return None
        outlook = self._outlook_of(self._group, frame)
        vacancies = self._slots - len(outlook.tags)
        if vacancies == 0:
            return outlook
        ages = sorted(
            (self._frame - sounding.frame, tag)
            for tag, sounding in self._latest.items()
            if self.present[tag] and 0 < self._frame - sounding.frame <= _STAND_IN_FRAMES
        )
        stand_ins = [tag for _, tag in ages[:vacancies]]
        return self._outlook_of(outlook.tags + stand_ins, frame) if stand_ins else outlook

    def _expect(self, tag: int, frame: float) -> tuple[Complex, float]:
        """The cascade, and the scale of its error."""
        latest = self._latest[tag]
        if not self._settings.predict:
            return latest.cascade, latest.error_scale
        cascade, gain = self._predictors[tag].predict(min(frame, latest.frame + self._reach_frames))
        return cascade, gain * latest.error_scale

    def _outlook_of(self, group: list[int], frame: float) -> Outlook:
        tags = sorted(group)
        cascades, error_scales = zip(*(self._expect(tag, frame) for tag in tags), strict=True)
        forward, backward, _, heard = split_cascades(
            np.concatenate(cascades), self._whitener, np.array(error_scales)
        )
        for column, tag in enumerate(tags):
            # Extrapolation magnifies noise, and can hide a moving tag that its sounding shows.
            latest = self._latest[tag]
            if not heard[column] and error_scales[column] > latest.error_scale:
                scale = np.array([latest.error_scale])
                heard[column] = split_cascades(latest.cascade, self._whitener, scale)[3][0]
            self.present[tag] = heard[column]
        outlook = Outlook(tags, forward, backward, self._noise, self._leakage_noise, self._leakage)
        return outlook if all(heard) else outlook.only([k for k in range(len(tags)) if heard[k]])
