"""A design problem as the methods see it: checked, and with its parts named."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import bscreader._solver as _solver
from bscreader.designs.design import Design

if TYPE_CHECKING:
    from bscreader.designs.goal import Goal


# The paper's values, with the noise that its figures appear to have used.
POWER_W = 1.0
NOISE_W = 1e-17
ALPHA_MIN = 0.01
ALPHA_MAX = 0.078


class Problem(NamedTuple):
    """The C++ solver reads these fields by position."""

    backward: np.ndarray
    forward: np.ndarray
    noise_covariance: np.ndarray | None
    leakage_noise: np.ndarray | None
    power_w: float
    noise_w: float
    alpha_min: float
    alpha_max: float

    @classmethod
    def checked(cls, fields: tuple[Any, ...]) -> "Problem":
        """From the fields as a user gave them. Raises InputError."""
        _solver.check(fields)
        backward = np.asarray(fields[0], complex)
        forward, covariance, leakage = (
            None if matrix is None else np.asarray(matrix, complex) for matrix in fields[1:4]
        )
        forward = backward if forward is None else forward
        return cls(backward, forward, covariance, leakage, *map(float, fields[4:]))

    @property
    def num_tags(self) -> int:
        return self.backward.shape[1]

    @property
    def full_reflection(self) -> np.ndarray:
        return np.full(self.num_tags, self.alpha_max)

    def noise(self, precoder: np.ndarray | None = None) -> np.ndarray:
        """The noise covariance, with the leakage of that precoder if one is given."""
        covariance = self.noise_covariance
        if covariance is None:
            covariance = self.noise_w * np.eye(len(self.backward))
        if precoder is None or self.leakage_noise is None:
            return covariance
        leaked = self.leakage_noise @ precoder
        return covariance + np.outer(leaked, leaked.conj())

    def whiten(self, matrix: np.ndarray) -> np.ndarray:
        """Received vectors in units where the noise, leakage apart, is white and of power 1."""
        return np.linalg.solve(np.linalg.cholesky(self.noise()), matrix)

    def coupling(self, combiners: np.ndarray, precoder: np.ndarray | None = None) -> np.ndarray:
        """Entry (k, i) is the SNR at combiner k for each watt that tag i reflects."""
        noise_w = np.sum(combiners.conj() * (self.noise() @ combiners), axis=0).real
        if precoder is not None and self.leakage_noise is not None:
            noise_w += np.abs(combiners.conj().T @ self.leakage_noise @ precoder) ** 2
        gains = np.abs(combiners.conj().T @ self.backward) ** 2
        return gains / np.where(noise_w > 0, noise_w, 1)[:, None]

    def incident_w(self, precoders: np.ndarray) -> np.ndarray:
        """The power at each tag, for one precoder or for each row of many."""
        return np.abs(precoders @ self.forward) ** 2

    def at_full_power(self, beam: np.ndarray) -> np.ndarray:
        """The beam scaled to the power budget. No beam at all becomes an even one."""
        if not beam.any():
            beam = np.ones(len(beam), complex)
        beam = beam / np.abs(beam).max()
        return beam * (np.sqrt(self.power_w) / np.linalg.norm(beam))

    def score(
        self,
        precoder: ArrayLike,
        alpha: ArrayLike,
        combiners: ArrayLike | None = None,
        goal: "Goal | None" = None,
        order: ArrayLike | None = None,
    ) -> Design:
        """MMSE combiners unless given. A matrix as the precoder holds independent beams."""
        chosen, sinr, sum_rate, value, decoded = _solver.score(
            self, precoder, alpha, combiners, goal, order
        )
        sent, beams = np.array(precoder, complex), None
        if sent.ndim == 2 and sent.shape[1] > 1:
            sent, beams = self.at_full_power(sent.sum(axis=1)), sent
            sent = sent if goal is None else goal.scaled_to_fit(sent)
        alpha = np.array(alpha, float)
        return Design(sent.ravel(), chosen, alpha, sinr, sum_rate, "", value, decoded, beams)
