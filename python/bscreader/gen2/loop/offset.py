"""Takes out the bulk of a carrier offset, as between two devices without a common reference."""

import numpy as np
from numpy.typing import NDArray

from bscreader.gen2.loop.carrier import Samples
from bscreader.scenario.gen2_frame import Gen2Frame

# The canceller follows so small an offset itself.
_NEGLIGIBLE_HZ = 1.0
_LEAST_COHERENCE = 0.99


class OffsetRemover:
    """The canceller sees only each frame's head, so its own loop would take seconds to lock."""

    def __init__(self, frame: Gen2Frame) -> None:
        self.offset_hz = 0.0
        self._frame = frame
        self._phase_rad = 0.0
        firsts = [frame.dwell_start(beam) + frame.guard_samples for beam in range(frame.antennas)]
        self._pilots = np.add.outer(firsts, np.arange(frame.pilot_samples))

    def remove(self, samples: Samples, damaged: NDArray[np.bool_]) -> None:
        """Turn a frame's samples, in place."""
        if not damaged[self._pilots].any():
            offset_hz = self._measure(samples)
            if offset_hz is not None and abs(offset_hz - self.offset_hz) > _NEGLIGIBLE_HZ:
                self.offset_hz = offset_hz
        if self.offset_hz:
            turn_rad = 2 * np.pi * self.offset_hz / self._frame.sample_rate_hz
            phases_rad = self._phase_rad + turn_rad * np.arange(samples.shape[1])
            samples *= np.exp(-1j * phases_rad).astype(np.complex64)
            self._phase_rad = (phases_rad[-1] + turn_rad) % (2 * np.pi)

    def _measure(self, samples: Samples) -> float | None:
        """From the leakage's turn over a short lag, and then more exactly over a long one."""
        pilots, turn_rad = samples[:, self._pilots].astype(complex), 0.0
        for lag in (4, 2 * self._frame.pilot_samples // 3):
            early, late = pilots[..., :-lag], pilots[..., lag:]
            product = np.vdot(early, late)
            if not abs(product) > _LEAST_COHERENCE * np.linalg.norm(early) * np.linalg.norm(late):
                return None
            turn_rad += float(np.angle(product * np.exp(-1j * turn_rad * lag))) / lag
        return turn_rad * self._frame.sample_rate_hz / (2 * np.pi)
