"""Estimates a tag's cascade from its replies under beams that all keep it powered."""

from typing import NamedTuple

import numpy as np

from bscreader._channel import Whitener, sounding_beams, split_cascades
from bscreader.gen2.loop.carrier import Noise
from bscreader.messages.fields import Complex

# The symbols in an RN16 with its preamble, less the share that the blurred edges take.
_SYMBOLS_PER_REPLY = 15
# Beams that are more nearly dependent than this do not show the whole cascade.
_MOST_CONDITION = 1e3


class SoundedTag(NamedTuple):
    """The cascade is backward · forwardᵀ, for a coefficient of one."""

    forward: Complex
    backward: Complex
    quality_db: float
    #: The cascade's error covariance over that of the noise.
    error_scale: float


def estimate_cascade(
    gains: Complex, beams: Complex, noise: Noise, alpha: float
) -> SoundedTag | None:
    """Column j of `gains` is the reply under column j of `beams`. Both are N × N.

    Model: the gains are Y = √α C W + noise, for the cascade C = b aᵀ and the beams W. The shared
    rank-one fit expects the DFT beams F. With T = W Fᴴ, Y is what the cascade C T would give under
    those, in noise from the sources Q T. So the fit to that gives b and Tᵀ a.
    """
    n = len(beams)
    if beams.shape != (n, n) or not np.linalg.cond(beams) < _MOST_CONDITION:
        return None
    inverse_dft = sounding_beams(n).conj().T
    basis = beams @ inverse_dft
    whitener = Whitener(noise.floor, (noise.sources @ basis).reshape(-1, n))
    error_scale = 1 / (alpha * _SYMBOLS_PER_REPLY)
    forward, backward, quality_db, _ = split_cascades(
        gains @ inverse_dft / np.sqrt(alpha), whitener, np.array([error_scale])
    )
    undo = np.linalg.inv(basis)
    return SoundedTag(
        undo.T @ forward[:, 0],
        backward[:, 0],
        float(quality_db[0]),
        error_scale * float(np.linalg.norm(undo)) ** 2 / n,
    )
