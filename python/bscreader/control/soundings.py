"""Decides which tags are sounded, at what power and how often."""

import numpy as np
from numpy.typing import NDArray

from bscreader._channel import sounding_beams
from bscreader.messages.fields import Complex
from bscreader.scenario import Scenario
from bscreader.scenario.controller import leakage_cap

# Each round has room for at least this many groups of tags that are not heard.
_LEAST_GROUPS_OF_PROBES = 2
# A weak tag shows only in the mean of about this many soundings.
_SOUNDINGS_BEFORE_SKIPPING = 12
# A sounding takes about this share of a frame, so it is not worth a smaller share of the bits.
_MOST_DEGRADED_SHARE = 0.1
_LEAST_SCALE = 1e-3


class SoundingSchedule:
    """Divides the tags into groups, round after round. A group sends once it has been sounded.

    Every round is shuffled, so that no tag always shares its frame with a much stronger one. Tags
    that are not heard are probed in turn, since a weak one shows only in the mean of many
    soundings. A round has only so many probes, or the other tags' soundings would grow old.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._count, self._slots = scenario.tags.count, scenario.slots
        self._rng = np.random.default_rng(0)
        self._waiting: list[int] = []
        self._probed_in = np.zeros(self._count, int)
        self._round = 0

    def next_group(self, present: NDArray[np.bool_]) -> list[int]:
        if self._count == self._slots:
            return list(range(self._count))
        group: list[int] = []
        while len(group) < self._slots:
            tag = next((tag for tag in self._waiting if tag not in group), None)
            if tag is None:
                self._add_round(present)
            else:
                self._waiting.remove(tag)
                group.append(tag)
        return group

    def _add_round(self, present: NDArray[np.bool_]) -> None:
        self._round += 1
        heard, unheard = np.flatnonzero(present), np.flatnonzero(~present)
        room = max(len(heard), _LEAST_GROUPS_OF_PROBES * self._slots)
        probes = unheard[np.argsort(self._probed_in[unheard], kind="stable")[:room]]
        self._probed_in[probes] = self._round
        shuffled = map(int, self._rng.permutation(np.concatenate([heard, probes])))
        self._waiting += [tag for tag in shuffled if tag not in self._waiting]


class SoundingInterval:
    """The number of frames from one sounding to the next.

    It grows by one after a run of steady frames, and halves after a frame that was degraded.
    """

    def __init__(self, scenario: Scenario, can_skip_sounding: bool) -> None:
        settings = scenario.controller
        every_frame = (
            not can_skip_sounding
            or scenario.tags.count > scenario.slots
            or settings.period_frames > 1
            # Line-mode replies keep their places, so a frame without a sounding carries no more.
            or scenario.link.mode == "line"
        )
        self._longest = 1 if every_frame else settings.max_sounding_interval
        self._interval = 1
        self._steady_frames = 0
        self._last_frame = -self._longest

    def learn(self, degraded_share: float) -> None:
        """Take the share of a frame's bits whose SINR fell short of the prediction."""
        steady = degraded_share <= _MOST_DEGRADED_SHARE
        self._steady_frames = self._steady_frames + 1 if steady else 0
        if not steady:
            self._interval = max(1, self._interval // 2)
        elif self._steady_frames > self._interval + 2:
            self._interval, self._steady_frames = min(self._interval + 1, self._longest), 0

    def reset(self) -> None:
        """Go back to sounding every frame."""
        self._interval, self._steady_frames = 1, 0

    def is_due(self, frame: int, soundings: int) -> bool:
        """Whether `frame` is to be sounded. Ask once for each frame, in order."""
        learning = soundings < _SOUNDINGS_BEFORE_SKIPPING
        due = learning or frame - self._last_frame >= self._interval
        if due:
            self._last_frame = frame
        return due


class SoundingLevel:
    """Keeps the sounding beams within the scenario's limits, as the solver keeps the data beam.

    With the leakage matrix L and the sounding beams w_i, the beams' norm is
    scale = cap / max |(L w_i)_n|, or less if the limit on each antenna's amplitude demands it.
    """

    def __init__(self, scenario: Scenario) -> None:
        settings, radio = scenario.controller, scenario.radio
        self._beams = sounding_beams(radio.antennas)
        self._most = min(1.0, settings.peak_amplitude * radio.antennas**0.5 / radio.amplitude)
        self._peak = settings.peak_amplitude / radio.amplitude
        self._cap = leakage_cap(settings)
        self._leakage: Complex | None = None
        # Until the leakage is known, sound with 20 dB less power.
        self.scale = self._most if self._cap is None else 0.1 * self._most

    def learn(self, leakage: Complex, scale_used: float, clipped: bool) -> None:
        if self._cap is None:
            return
        self._leakage = np.reshape(leakage, self._beams.shape)
        peak = abs(self._leakage @ self._beams).max()
        scale = self._cap / max(peak, self._cap / self._most)
        # A clipped estimate understates the leakage.
        self.scale = max(_LEAST_SCALE, min(scale, scale_used / 2) if clipped else scale)

    def within_limits(self, beam: Complex) -> Complex:
        """Any other beam that sounds a tag, turned down until it keeps to the same limits."""
        excess = max(1.0, abs(beam).max() / self._peak)
        if self._cap is not None and self._leakage is not None:
            excess = max(excess, abs(self._leakage @ beam).max() / self._cap)
        elif self._cap is not None:
            excess /= self.scale
        return beam / excess
