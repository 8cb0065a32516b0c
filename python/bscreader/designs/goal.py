"""What a design should maximise, and the limits that the hardware sets."""

import math
from typing import NamedTuple

import numpy as np


class Goal(NamedTuple):
    """An objective over the rates r_k = log₂(1 + min(SINR_k, ceiling_sinr)), and its constraints.

    The symbols are those of `problem.py`. The C++ solver reads these fields by name.

    Attributes:
        objective: "proportional-fair" is the geometric mean of the r_k weighted by w_k, "max-min"
            is the least r_k / w_k, and every other is Σ w_k·r_k.
        weights: (M,) the w_k, or None for all 1.
        ceiling_sinr: linear, and infinite for no ceiling.
        cancel: the receiver cancels each tag before it decodes the next.
        allow_mute: α_k may also be 0.
        alpha_states: the only α above 0 that a tag has, rising, or None for a continuous range.
        limits: (rows, T) a matrix L, with |(Lf)_j| ≤ 1 for every row j.
        step_sinrs: (M·S,) the SINRs that each tag's S rate steps need, tag after tag.
        step_rates: (S,) if given, r_k is the last of these whose SINR tag k reaches.
        min_incident_w: (M,) the floors on |a_kᵀf|², or None for none.
    """

    objective: str
    weights: np.ndarray | None
    ceiling_sinr: float
    cancel: bool
    allow_mute: bool
    alpha_states: np.ndarray | None
    limits: np.ndarray | None
    step_sinrs: np.ndarray | None = None
    step_rates: np.ndarray | None = None
    min_incident_w: np.ndarray | None = None

    def scaled_to_fit(self, sent: np.ndarray) -> np.ndarray:
        """A (T,) precoder or (T, beams) independent beams f_i, scaled down until they fit.

        Their powers add, so the condition is Σ_i |(Lf_i)_j|² ≤ 1 for every row j.
        """
        if self.limits is None:
            return sent
        loads = np.abs(self.limits @ sent.reshape(len(sent), -1)) ** 2
        return sent / math.sqrt(max(loads.sum(axis=1).max(), 1))

    def nearest_states(self, alpha: np.ndarray) -> np.ndarray:
        """For each of the (M,) coefficients, the state that is nearest in amplitude √α."""
        if self.alpha_states is None:
            return alpha
        distances = np.abs(np.sqrt(alpha)[:, None] - np.sqrt(self.alpha_states))
        return self.alpha_states[distances.argmin(axis=1)]
