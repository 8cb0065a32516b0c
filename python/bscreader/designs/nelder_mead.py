"""Algorithm 3 of the paper (Section V-C), on SciPy's Nelder-Mead.

It maximises the sum rate under MMSE combining over x = (Re v, Im v, α), which has 2T + M entries.
The simplex has no constraints, so the objective uses f = √P·v / ‖v‖ and clips α to its range.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from bscreader.designs.design import Design
from bscreader.designs.high_snr import high_snr
from bscreader.designs.low_snr import energy_precoder
from bscreader.designs.problem import Problem
from bscreader.designs.search import TOLERANCE, Search

DEFAULT_STARTS = 15
# Above this SNR the covariance matrix rounds away too much of the noise.
_LARGEST_PLAIN_SNR = 1e11


class _OutOfTime(Exception):
    pass


def nelder_mead(problem: Problem, search: Search) -> Design:
    """The best of K₀ simplex searches over f and α."""
    return _search(problem, search, free_alpha=True)


def nelder_mead_fixed_alpha(problem: Problem, search: Search) -> Design:
    """The same over f alone, at α_max."""
    return _search(problem, search, free_alpha=False)


def _search(problem: Problem, search: Search, free_alpha: bool) -> Design:
    size, sum_rate = len(problem.forward), _mmse_sum_rate(problem)
    alpha_start = problem.full_reflection

    def unpack(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        beam = (x[:size] + 1j * x[size : 2 * size]) / np.linalg.norm(x[: 2 * size])
        if not free_alpha:
            return beam, alpha_start
        return beam, x[2 * size :].clip(problem.alpha_min, problem.alpha_max)

    starts = [
        np.concatenate([beam.real, beam.imag, alpha_start if free_alpha else []])
        for beam in _blended_beams(problem, search)
    ]
    best_rate, best = -np.inf, starts[0]

    def loss(x: np.ndarray) -> float:
        nonlocal best_rate, best
        rate = sum_rate(*unpack(x))
        if rate > best_rate:
            best_rate, best = rate, x.copy()
        if search.expired:
            raise _OutOfTime
        return -rate

    try:
        for start in starts:
            minimize(loss, start, method="Nelder-Mead", options={"fatol": TOLERANCE})
    except _OutOfTime:
        pass
    beam, alpha = unpack(best)
    return problem.score(problem.at_full_power(beam), alpha)


def _blended_beams(problem: Problem, search: Search) -> list[np.ndarray]:
    """The K₀ unit beams along w·f_L + (1 - w)·f_H, for evenly spaced w from 0 to 1."""
    high, low = high_snr(problem, search).precoder, energy_precoder(problem)
    # Each has an arbitrary phase, and blending them out of phase would cancel what they share.
    high = high * np.exp(1j * np.angle(np.vdot(high, low)))
    weights = np.linspace(0, 1, search.starts or DEFAULT_STARTS)
    blends = [weight * low + (1 - weight) * high for weight in weights]
    return [blend / np.linalg.norm(blend) for blend in blends]


def _mmse_sum_rate(problem: Problem) -> Callable[[np.ndarray, np.ndarray], float]:
    """The sum rate as a function of a (T,) unit beam and the (M,) α.

    With B whitened, the tags' mean square errors are the diagonal of E = (I + BᴴB·diag(p))⁻¹, and
    the sum rate is -Σ_k log₂ E_kk.
    """
    amplitude = np.sqrt(problem.power_w)
    backward, forward = problem.whiten(problem.backward), problem.forward * amplitude
    snr = (np.linalg.norm(backward, axis=0) * np.linalg.norm(forward, axis=0)) ** 2
    if snr.max() > _LARGEST_PLAIN_SNR or problem.leakage_noise is not None:
        return lambda beam, alpha: problem.score(beam * amplitude, alpha).sum_rate
    gram, identity = backward.conj().T @ backward, np.eye(problem.num_tags)

    def sum_rate(beam: np.ndarray, alpha: np.ndarray) -> float:
        p = alpha * np.abs(beam @ forward) ** 2
        errors = np.linalg.inv(identity + gram * p).diagonal().real
        return -float(np.log2(errors).sum())

    return sum_rate
