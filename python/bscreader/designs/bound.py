"""An upper bound on the sum rate of any design."""

import numpy as np
from numpy.typing import ArrayLike

from bscreader.designs.problem import ALPHA_MAX, ALPHA_MIN, NOISE_W, POWER_W, Problem
from bscreader.designs.relaxation import BeamSpace


def upper_bound(
    H: ArrayLike,
    *,
    power_w: float = POWER_W,
    noise_w: float = NOISE_W,
    alpha_min: float = ALPHA_MIN,
    alpha_max: float = ALPHA_MAX,
    forward: ArrayLike | None = None,
    noise_covariance: ArrayLike | None = None,
    leakage_noise: ArrayLike | None = None,
) -> float:
    """A sum rate, in bit/s/Hz, that no design for these separate tags can pass.

    With F in place of ffᴴ in the model of `solve`, it is the maximum of
    log₂ det(I + Σ_k α_max·(a_kᵀF·conj(a_k))·R⁻¹b_k·b_kᴴ) over all F ⪰ 0 with a trace of at most
    `power_w`. That is the sum capacity of the tags' multiple-access channel.

    It allows any number of beams and a receiver that cancels interference perfectly, and it leaves
    out leakage noise, so linear combiners seldom reach it. The keywords are those of `solve`.
    """
    # SciPy loads only on demand.
    from bscreader.designs.log_det import maximise_log_det

    fields = (H, forward, noise_covariance, leakage_noise, power_w, noise_w, alpha_min, alpha_max)
    problem = Problem.checked(fields)
    space = BeamSpace(problem)
    columns = problem.whiten(problem.backward) * np.sqrt(space.max_incident_w * problem.alpha_max)
    rounding_margin = 1 + 1e-9
    return float(maximise_log_det(space, columns).upper_bound_nats / np.log(2) * rounding_margin)
