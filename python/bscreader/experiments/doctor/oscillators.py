"""Tells from the phase noise which chains share an oscillator."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bscreader.messages.fields import Reals

# The phases of two chains on one oscillator differ by less than this share of the variance by
# which a transmitter's and a receiver's differ. On two oscillators they differ by nearly all of it.
_SHARED_VARIANCE_RATIO = 0.25


@dataclass(frozen=True)
class Oscillators:
    """The chains on each oscillator. Transmitter and receiver are taken to share none."""

    tx: list[list[int]]
    rx: list[list[int]]

    @property
    def noisy_dimensions(self) -> int:
        """The real dimensions that phase noise fills. A phase common to all cancels."""
        return len(self.tx) + len(self.rx) - 1


def difference_variances(phase_covariance: Reals) -> Reals:
    """The variance of φa − φb, which is Φaa + Φbb − 2Φab, for each pair of chains."""
    own = phase_covariance.diagonal()
    return own[:, None] + own[None, :] - 2 * phase_covariance


def loop_variance(phase_covariance: Reals) -> float:
    """The typical variance, in rad², between a transmit chain's phase and a receive chain's."""
    n = len(phase_covariance) // 2
    return float(np.median(difference_variances(phase_covariance)[:n, n:]))


def find_oscillators(phase_covariance: Reals) -> Oscillators:
    """From Φ, the 2N × 2N covariance of the phases: transmit chains, then receive chains."""
    n = len(phase_covariance) // 2
    limit = _SHARED_VARIANCE_RATIO * loop_variance(phase_covariance)
    shared = difference_variances(phase_covariance) <= limit
    return Oscillators(_groups(shared[:n, :n]), _groups(shared[n:, n:]))


def _groups(shared: NDArray[np.bool_]) -> list[list[int]]:
    """Each chain joins the first group with most of whose chains it shares."""
    groups: list[list[int]] = []
    for chain, row in enumerate(shared):
        if group := next((group for group in groups if row[group].mean() >= 0.5), None):
            group.append(chain)
        else:
            groups.append([chain])
    return groups
