"""The paper's low-SNR design: an energy beam, MMSE combiners and two-level coefficients."""

import numpy as np

from bscreader.designs.combiners import sum_rates
from bscreader.designs.design import Design
from bscreader.designs.problem import Problem
from bscreader.designs.search import Search

MAX_EXHAUSTIVE_TAGS = 16


def energy_precoder(problem: Problem, weights: np.ndarray | float = 1.0) -> np.ndarray:
    """The (T,) f that maximises Σ_k w_k·|a_kᵀf|², for (M,) weights w. Unweighted, it is f_L.

    It is the first left singular vector of A*·diag(√w), at full power.
    """
    directions = np.linalg.svd(problem.forward.conj() * np.sqrt(weights), full_matrices=False)[0]
    return problem.at_full_power(directions[:, 0])


def low_snr(problem: Problem, search: Search) -> Design:
    """f_L, the MMSE combiners for α_max, and each α_k at α_min or α_max (Section V-B).

    The combiners stay fixed while α is chosen.
    """
    precoder = energy_precoder(problem)
    combiners = problem.score(precoder, problem.full_reflection).combiners
    coupling = problem.coupling(combiners, precoder) * problem.incident_w(precoder)
    choose = try_all_levels if problem.num_tags <= MAX_EXHAUSTIVE_TAGS else flip_levels
    alpha = choose(coupling, problem.alpha_min, problem.alpha_max)
    return problem.score(precoder, alpha, combiners)


def try_all_levels(coupling: np.ndarray, low: float, high: float) -> np.ndarray:
    """The (M,) α in {low, high}^M with the greatest `sum_rates(coupling, α)`.

    It tries all 2^M - 1 patterns with at least one tag high.
    """
    num_tags = len(coupling)
    is_low = np.arange(2**num_tags - 1)[:, None] >> np.arange(num_tags) & 1
    candidates = np.where(is_low, low, high)
    return candidates[sum_rates(coupling, candidates).argmax()]


def flip_levels(coupling: np.ndarray, low: float, high: float) -> np.ndarray:
    """A local search for the same α, for too many tags to try every pattern.

    It switches the one tag that gains most until no switch gains. It starts once with all tags
    high, and once with each tag high alone.
    """
    flips = np.eye(len(coupling), dtype=bool)
    stay_or_flip = np.vstack([np.zeros_like(flips[0]), flips])
    local_maxima = []
    for is_high in [np.ones_like(flips[0]), *flips]:
        for _ in range(flips.size):
            move = sum_rates(coupling, np.where(is_high ^ stay_or_flip, high, low)).argmax()
            if move == 0:
                break
            is_high = is_high ^ stay_or_flip[move]
        local_maxima.append(np.where(is_high, high, low))
    return local_maxima[sum_rates(coupling, np.array(local_maxima)).argmax()]
