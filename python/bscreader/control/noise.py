"""The reported noise, in the forms that the estimators and the solver take."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bscreader._channel import Whitener, phase_noise_sources
from bscreader.messages.fields import Complex, Reals
from bscreader.messages.reports import NoiseModel

# Unshared phase noise that adds less than this to the floor is not worth steering by.
_NEGLIGIBLE_RATIO = 1.5


def fewest_sources(sources: Complex) -> Complex:
    """The same noise from at most 2N sources, which is all that 2N chains can make."""
    count, antennas, _ = sources.shape
    if count <= 2 * antennas:
        return sources
    parts = np.ascontiguousarray(sources).reshape(count, -1).view(float)
    _, sizes, directions = np.linalg.svd(parts, full_matrices=False)
    strongest = np.ascontiguousarray((sizes[:, None] * directions)[: 2 * antennas])
    return strongest.view(complex).reshape(-1, antennas, antennas)


@dataclass(frozen=True)
class Noise:
    """Under the beam f the noise is the floor plus Σ x_s Q_s f, with real x_s of variance 1."""

    floor: Complex  # N × N
    sources: Complex  # the Q_s, S × N × N
    #: N × N: the mean covariance in a sounding, without the phase noise that all chains share.
    unshared: Complex
    #: The same as R + (Qf)(Qf)ᴴ, if that tells complex combining all there is to know.
    circular: NoiseModel | None
    #: By antenna, in rad² per symbol: the phase noise that its receive chain has alone.
    receive_phase_variances: Reals | float = 0.0

    @classmethod
    def of(cls, model: NoiseModel, leakage: Complex) -> "Noise":
        if model.floor is None or model.phase_covariance is None:
            parts = np.array([model.leakage_noise, 1j * model.leakage_noise]) / np.sqrt(2)
            return cls(model.covariance, parts, model.covariance, model)
        sources = phase_noise_sources(model.floor, leakage, model.phase_covariance)
        shared = model.covariance.trace().real < _NEGLIGIBLE_RATIO * model.floor.trace().real
        receive = model.phase_covariance[len(leakage) :, len(leakage) :]
        return cls(
            model.floor,
            sources.reshape(-1, *leakage.shape),
            model.covariance,
            model if shared else None,
            receive.diagonal() - receive.min(),
        )

    @classmethod
    def white(cls, model: NoiseModel) -> "Noise":
        """White noise of the same power, on average over beams: I (tr R + ‖Q‖²/N) / N."""
        n = len(model.covariance)
        power = np.trace(model.covariance).real + (abs(model.leakage_noise) ** 2).sum() / n
        floor = np.eye(n, dtype=complex) * power / n
        return cls.of(NoiseModel(floor, 0 * floor), 0 * floor)

    def whitener(self) -> Whitener:
        return Whitener(self.floor, self.sources.reshape(-1, len(self.floor)))

    def on_first_antenna(self) -> "Noise":
        return Noise(
            self.floor[:1, :1], fewest_sources(self.sources[:, :1, :1]), self.unshared[:1, :1], None
        )

    def keywords(self) -> dict[str, Any]:
        """For a solve without I/Q tags, which is fastest with the circular form."""
        if self.circular:
            covariance, leakage_noise = self.circular.covariance, self.circular.leakage_noise
            return {"noise_covariance": covariance, "leakage_noise": leakage_noise}
        return {"noise_covariance": self.floor, "phase_noise": self.sources}
