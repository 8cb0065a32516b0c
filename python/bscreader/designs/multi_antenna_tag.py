"""One tag with M antennas (the paper's Section VI-A3).

The columns of A and B belong to its antennas, which all reflect the same symbol x:

    y = B·diag(√α)·Aᵀf·x + n.
"""

import numpy as np

from bscreader.designs.design import Design
from bscreader.designs.problem import Problem
from bscreader.designs.search import Search


def multi_antenna_tag(problem: Problem, search: Search) -> Design:
    """α = α_max, and f is the first right singular vector of the whitened (N, T) cascade BAᵀ."""
    cascade = problem.whiten(problem.backward) @ problem.forward.T
    precoder = problem.at_full_power(np.linalg.svd(cascade)[2][0].conj())
    return score_multi_antenna_tag(problem, precoder, problem.full_reflection)


def score_multi_antenna_tag(
    problem: Problem, precoder: np.ndarray, alpha: np.ndarray, combiners: np.ndarray | None = None
) -> Design:
    """Scores the equivalent single-antenna tag: b = B·diag(√α)·Aᵀf, α = 1 and a = f* / P."""
    b = problem.backward @ (np.sqrt(alpha) * (precoder @ problem.forward))
    a = precoder.conj() / problem.power_w
    single = problem._replace(backward=b[:, None], forward=a[:, None], combining="complex")
    design = single.score(precoder, [1.0], combiners)
    design.alpha, design.incident_w = alpha, problem.incident_w(precoder)
    return design
