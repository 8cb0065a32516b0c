"""Names what is going wrong in each frame."""

import numpy as np

from bscreader.messages.design import IDLE
from bscreader.messages.metrics import FrameMetrics
from bscreader.scenario import Scenario
from bscreader.scenario.model import ramp_frames

# Leakage drifts by far less than this share of itself from one sounding to the next.
_JUMP_SHARE = 0.2
# An antenna is dead if it sends or receives less than this share of the strongest one's leakage.
_DEAD_SHARE = 1e-3
# Leakage shows which antennas work only where it stands clear of the noise.
_LEAST_DEPTH_DB = 20
# The controller counts as silent when a new design is this many frames overdue.
_OVERDUE_FRAMES = 8


class EventWatch:
    """Each name is given for as long as its cause lasts."""

    def __init__(self, scenario: Scenario) -> None:
        self._most_frames_per_design = scenario.controller.period_frames + _OVERDUE_FRAMES
        self._heard_before = np.zeros(scenario.tags.count, bool)
        self._ramp_frames = self._ramp_frames_left = ramp_frames(scenario)
        self._leakage: np.ndarray | None = None
        self._dead: list[int] = []
        self._has_leakage = self._was_locked = False
        self._next_frame = self._design = self._design_frame = 0

    def events(self, metrics: FrameMetrics, leakage: np.ndarray | None) -> list[str]:
        """`leakage` is this frame's estimate, if it had a valid sounding."""
        frame, present = metrics.frame, metrics.present
        if metrics.design != self._design:
            self._design, self._design_frame = metrics.design, frame
        self._has_leakage |= metrics.depth_db > _LEAST_DEPTH_DB
        has_gap = frame > self._next_frame
        is_ramping = self._follow_ramp(metrics, has_gap)
        conditions = {
            "samples lost": has_gap,
            "frame sync lost": self._was_locked and not metrics.locked,
            "ADC clipping": metrics.clipped,
            "NaN samples": metrics.not_finite,
            "controller silent": frame - self._design_frame > self._most_frames_per_design,
            "leakage jumped": leakage is not None and self._follow_leakage(leakage, is_ramping),
        }
        self._next_frame = frame + 1
        self._was_locked |= metrics.locked
        self._heard_before |= metrics.decoded > 0
        gone = self._heard_before & ~present & (metrics.method != IDLE)
        return [
            *(name for name, holds in conditions.items() if holds),
            *(f"antenna {antenna} dead" for antenna in self._dead),
            *(f"tag {tag} vanished" for tag in np.flatnonzero(gone)),
            *(f"tag {tag} missed a command" for tag in np.flatnonzero(metrics.disobeyed)),
        ]

    def _follow_ramp(self, metrics: FrameMetrics, has_gap: bool) -> bool:
        """Whether the transmit power may still be rising, as it does after each start."""
        if has_gap or not metrics.locked:
            self._ramp_frames_left = self._ramp_frames
        if self._ramp_frames_left < 0 or not self._ramp_frames:
            return False
        # The ramp waits while the receiver clips.
        self._ramp_frames_left -= not metrics.clipped
        return True

    def _follow_leakage(self, leakage: np.ndarray, is_ramping: bool) -> bool:
        """Note which antennas are dead, and say whether the leakage has jumped otherwise."""
        before, dead_before, self._leakage = self._leakage, self._dead, leakage
        if not self._has_leakage or before is None:
            return False
        powers = abs(leakage) ** 2
        heard, sent = powers.sum(axis=1), powers.sum(axis=0)
        silent = (heard < _DEAD_SHARE * heard.max()) | (sent < _DEAD_SHARE * sent.max())
        self._dead = list(map(int, np.flatnonzero(silent)))
        # A carrier offset turns the whole matrix, which is no jump.
        now_power, before_power = powers.sum(), np.vdot(before, before).real
        gain = np.sqrt(before_power / now_power) if is_ramping and now_power else 1.0
        change = gain**2 * now_power + before_power - 2 * gain * abs(np.vdot(before, leakage))
        return self._dead == dead_before and bool(change > _JUMP_SHARE**2 * before_power)
