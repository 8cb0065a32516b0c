"""Keeps enough power on every tag for it to hear the marker, and looks for those that do not."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bscreader.control.forecast import ChannelForecast
from bscreader.messages.fields import Complex, Reals

# A tag this far over the noise cannot drop out of a sounding by chance.
_CLEAR_QUALITY_DB = 12
# A tag that is back within so many frames lacked power. One that takes longer was away.
_QUICK_RETURN_FRAMES = 12
# A floor lies at least this factor over a level at which the tag fell silent.
_MARGIN = 2.0
# No floor asks for more than this share of what the tag's own best beam would give it.
_MOST_SHARE = 0.5
# Each sounding lowers the floors by this factor, so that one set in error does not last for ever.
_DECAY = 0.9995
# The probes for a missing tag grow rarer, down to one in so many frames.
_LONGEST_PROBE_INTERVAL = 32
_PROBE_CANDIDATES = 32


@dataclass
class _Loss:
    frame: int
    level: float


class Illumination:
    """Learns a floor on the power at each tag from the frames in which it fell silent.

    The reader knows neither a tag's sensitivity nor its own power in watts, and needs neither.
    With a path h to the tag, its forward channel is a ∝ ‖h‖ h, since the backward one has unit
    norm. So level = |aᵀf|² / ‖a‖ is proportional to the power at the tag under the beam f.

    If a tag vanishes at some level and is back as soon as the beam changes, its sensitivity lies
    between that level and the least at which it has been heard. The floor goes halfway between
    them in dB, and at least 3 dB over the first.
    """

    def __init__(self, antennas: int, num_tags: int, air_commands: bool = False) -> None:
        # A tag that learns the layout from the air must hear many probes before it can answer one.
        self._longest_interval = 1 if air_commands else _LONGEST_PROBE_INTERVAL
        self._forward = np.zeros((antennas, num_tags), complex)
        self._floors = np.zeros(num_tags)
        self._most_share = _MOST_SHARE
        self._least_heard = np.full(num_tags, np.inf)
        self._clear = np.zeros(num_tags, bool)
        self._present = np.zeros(num_tags, bool)
        self._losses: dict[int, _Loss] = {}
        self._probe_frame, self._probe_interval = 0, 1
        self._rng = np.random.default_rng(0)

    def learn(
        self,
        frame: int,
        beam: Complex,
        sounded_tags: list[int],
        forecast: ChannelForecast,
        present: NDArray[np.bool_],
        quality_db: Reals,
    ) -> None:
        """Take the outcome of a sounding whose marker was sent under `beam`."""
        self._forward[:, forecast.tags] = forecast.forward
        self._floors *= _DECAY
        levels = self._levels(beam[:, None])[:, 0].tolist()
        for tag in sounded_tags:
            if present[tag]:
                self._least_heard[tag] = min(self._least_heard[tag] / _DECAY, levels[tag])
                loss = self._losses.pop(tag, None)
                if loss and frame - loss.frame <= _QUICK_RETURN_FRAMES:
                    halfway = np.sqrt(loss.level * self._least_heard[tag])
                    self._floors[tag] = max(self._floors[tag], _MARGIN * loss.level, halfway)
            elif self._clear[tag]:
                self._losses[tag] = _Loss(frame, levels[tag])
                self._probe_frame, self._probe_interval = frame, 1
            self._present[tag] = present[tag]
            self._clear[tag] = present[tag] and quality_db[tag] > _CLEAR_QUALITY_DB

    def set_floors(self, levels: Reals) -> None:
        """Take levels that were measured by other means, in place of learning them."""
        self._floors, self._most_share = levels, 1.0

    def floors(self, forecast: ChannelForecast) -> Reals | None:
        """The least |aᵀf|² for each tag of the forecast, or None if none has a floor."""
        if not self._floors.any():
            return None
        norms = np.linalg.norm(forecast.forward, axis=0)
        return norms * np.minimum(self._floors[forecast.tags], self._most_share * norms)

    def probe_is_due(self, frame: int) -> bool:
        """Whether this frame's beam should look for the missing tags. Ask once for each design."""
        if self._present.all() or frame < self._probe_frame:
            return False
        self._probe_frame = frame + self._probe_interval
        self._probe_interval = min(2 * self._probe_interval, self._longest_interval)
        return True

    def probe(self, beam: Complex) -> Complex:
        """A beam of the same norm, some way from `beam`, that leaves no known tag in a null.

        The candidates are random, so that in time they also reach a tag that was never heard.
        """
        steps = self._rng.normal(size=(len(beam), 2 * _PROBE_CANDIDATES)).view(complex)
        steps *= self._rng.choice([0.5, 1, 2]) / np.linalg.norm(steps, axis=0)
        candidates = beam[:, None] / np.linalg.norm(beam) + steps
        candidates *= np.linalg.norm(beam) / np.linalg.norm(candidates, axis=0)
        known = np.isfinite(self._least_heard)
        # A tag is safe at its floor, and one without a floor at a tenth of its best level.
        best = np.linalg.norm(self._forward, axis=0)
        safe = np.maximum(self._floors, 0.1 * best)[known, None]
        worst = (self._levels(candidates)[known] / safe).min(axis=0, initial=1)
        return candidates[:, worst.argmax()]

    def _levels(self, beams: Complex) -> Reals:
        norms = np.maximum(np.linalg.norm(self._forward, axis=0), 1e-300)
        return abs(self._forward.T @ beams) ** 2 / norms[:, None]
