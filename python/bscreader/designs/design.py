"""What every method returns."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np


@dataclass(eq=False, slots=True)
class Design:
    """One setting of the reader and its tags, and what it achieves.

    Attributes:
        precoder: (N,) carrier amplitude per antenna, in √W.
        combiners: (N, M) unit columns, phased so that g_kᴴb_k is real and positive. An I/Q tag
            is heard as Re(g_kᴴy), so its column must not be turned: it has Re(g_kᴴb_k·a_kᵀf) > 0.
        alpha: (M,) backscatter coefficients, as power ratios.
        sinr: (M,) linear.
        sum_rate: in bit/s/Hz.
        method: the name of the method that chose it.
        objective_value: the value of the objective asked for, in bit/s/Hz. By default it is the
            sum rate.
        order: None, unless the receiver cancels. Then the tags in the order of decoding; the
            combiners and SINRs assume that the earlier ones are gone.
        beams: None, unless the design sends several beams with independent symbols, as `mrt-zf`
            does. Then it holds them as columns, the score is theirs, and `precoder` is their
            normalised sum.
        energy_share: None, except in a wireless-powered network. There it is the share of time
            spent sending energy, and `sum_rate` counts only the rest.
        incident_w: (M,) the power |a_kᵀf|² that reaches each tag.
    """

    precoder: np.ndarray
    combiners: np.ndarray
    alpha: np.ndarray
    sinr: np.ndarray
    sum_rate: float
    method: str
    objective_value: float
    order: tuple[int, ...] | None = None
    beams: np.ndarray | None = None
    energy_share: float | None = None
    incident_w: np.ndarray = field(default_factory=lambda: np.empty(0))


def transmitted(design: Design) -> np.ndarray:
    """What a design is scored on: its independent beams if it has any, and else its precoder."""
    return design.precoder if design.beams is None else design.beams


class WarmStart(Protocol):
    """An earlier design, or anything else with its precoder and coefficients."""

    @property
    def precoder(self) -> np.ndarray: ...

    @property
    def alpha(self) -> np.ndarray: ...
