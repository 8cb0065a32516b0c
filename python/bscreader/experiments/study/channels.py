"""The paper's random channels: tags scattered over a square, in Rayleigh fading (Section VII).

A tag at the distance d_k has the channel h_k ~ CN(0, β_k·I), with β_k = (λ / 4π)²·d_k⁻³ at 915 MHz.
An estimate of it is √(1 - η²)·h_k + η·e_k, where e_k is an independent draw of the same kind.
"""

from dataclasses import dataclass

import numpy as np

from bscreader.errors import InputError
from bscreader.limits import MAX_ANTENNAS, MAX_TAGS

_GAIN_AT_ONE_METRE = (3e8 / (4 * np.pi * 915e6)) ** 2
_PATH_LOSS_EXPONENT = 3


@dataclass(frozen=True, eq=False)
class RandomChannel:
    """One draw.

    Attributes:
        H: (N, M) the true channel.
        mean_gain: (M,) each tag's one-way power gain before fading, the paper's β.
    """

    H: np.ndarray
    mean_gain: np.ndarray
    _error: np.ndarray

    def estimate(self, eta: float) -> np.ndarray:
        """What a reader with imperfect CSI believes: exact at η = 0, and unrelated at η = 1."""
        if not 0 <= eta <= 1:
            raise InputError(f"eta is {eta}: give a number from 0 to 1")
        return np.sqrt(1 - eta**2) * self.H + eta * self._error


def draw_channel(
    antennas: int = 4, tags: int = 4, field_m: float = 100.0, *, seed: int = 0, draw: int = 0
) -> RandomChannel:
    """The channel numbered `draw` of that seed, with the reader in the middle of the field.

    A larger array or population extends a smaller one, and a larger field stretches it, so the
    points of a sweep differ only in what is swept.
    """
    if not (1 <= antennas <= MAX_ANTENNAS and 1 <= tags <= MAX_TAGS and 0 < field_m < np.inf):
        raise InputError(
            f"give 1 to {MAX_ANTENNAS} antennas, 1 to {MAX_TAGS} tags and a field_m above 0"
        )
    rng = np.random.default_rng([seed, draw])
    # Drawing for the largest sizes makes a small channel a part of a large one. It also means that
    # other limits would give other channels than those of stored studies.
    distance_m = field_m * np.hypot(*rng.uniform(-0.5, 0.5, (2, MAX_TAGS))[:, :tags])
    mean_gain = _GAIN_AT_ONE_METRE * distance_m**-_PATH_LOSS_EXPONENT
    normal = rng.normal(size=(tags, 2, MAX_ANTENNAS, 2))[:, :, :antennas]
    channel, error = np.moveaxis(normal @ [1, 1j], 0, -1) * np.sqrt(mean_gain / 2)
    return RandomChannel(channel, mean_gain, error)
