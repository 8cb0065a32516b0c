"""Algorithms 1 and 2 of the paper: fractional programming, with the combiners held fixed.

Both maximise Σ_k log(1 + S_k / I_k), where the signal S_k = C_kk·x_k and the interference plus
noise I_k = Σ_{i≠k} C_ki·x_i + 1 are linear in a vector x in [0, 1]^M. C is `Problem.coupling`, with
each column scaled by the power that its tag reflects at x = 1. An iteration maximises a concave
lower bound that is tight at the present x, so the rate never falls.
"""

from collections.abc import Callable, Iterator

import numpy as np

from bscreader.designs import convex
from bscreader.designs.combiners import split_coupling, sum_rates
from bscreader.designs.problem import Problem
from bscreader.designs.relaxation import BeamSpace, randomise
from bscreader.designs.search import TOLERANCE, Search

MAX_ITERATIONS = 200


def optimise_precoder(problem: Problem, combiners: np.ndarray, search: Search) -> np.ndarray:
    """Algorithm 1: a (T,) precoder for (N, M) combiners, at α_max (Section IV-B).

    It finds a stationary point of the relaxation, which need not be the global optimum.
    """
    space = BeamSpace(problem)
    *_, relaxed = precoder_iterates(problem, space, combiners, search)
    return randomise(problem, space.to_antennas(relaxed), combiners, search.random())


def precoder_iterates(
    problem: Problem, space: BeamSpace, combiners: np.ndarray, search: Search
) -> Iterator[np.ndarray]:
    """Each (s, s) F of Algorithm 1, from the sum of the a_k*. x holds the incident shares."""
    return _ascend(
        problem.coupling(combiners) * space.max_incident_w * problem.alpha_max,
        space.relax(problem.at_full_power(problem.forward.conj().sum(axis=1))),
        space.incident_shares,
        lambda terms: convex.best_relaxed_precoder(space, terms, search),
    )


def optimise_alpha(
    problem: Problem, precoder: np.ndarray, combiners: np.ndarray, search: Search
) -> np.ndarray:
    """Algorithm 2: the (M,) α for a (T,) precoder and (N, M) combiners (Section IV-D)."""
    *_, shares = alpha_iterates(problem, precoder, combiners, search)
    return (shares * problem.alpha_max).clip(problem.alpha_min, problem.alpha_max)


def alpha_iterates(
    problem: Problem, precoder: np.ndarray, combiners: np.ndarray, search: Search
) -> Iterator[np.ndarray]:
    """Each (M,) x = α / α_max of Algorithm 2, from x = 1."""
    least = problem.alpha_min / problem.alpha_max
    return _ascend(
        problem.coupling(combiners, precoder) * problem.incident_w(precoder) * problem.alpha_max,
        np.ones(problem.num_tags),
        lambda shares: shares,
        lambda terms: convex.best_coefficients(least, terms, search),
    )


def _ascend(
    coupling: np.ndarray,
    point: np.ndarray,
    x_of: Callable[[np.ndarray], np.ndarray],
    maximise: Callable[[convex.LogTerms], np.ndarray | None],
) -> Iterator[np.ndarray]:
    """Yields the start and each better point. A failed or worse step ends the ascent."""
    yield point
    rate = sum_rates(coupling, x_of(point))
    for _ in range(MAX_ITERATIONS):
        candidate = maximise(_quadratic_transform(coupling, x_of(point)))
        if candidate is None:
            return
        gain = sum_rates(coupling, x_of(candidate)) - rate
        if gain > 0:
            point, rate = candidate, rate + gain
            yield point
        if gain < TOLERANCE:
            return


def _quadratic_transform(coupling: np.ndarray, x: np.ndarray) -> convex.LogTerms:
    """The bound 1 + S/I ≥ 1 + 2w√S - w²I for each tag. With w = √S / I it is tight at this x."""
    own, others = split_coupling(coupling)
    signal, interference = own * x, others @ x + 1
    w = np.sqrt(signal) / interference
    # Dividing by the present value shifts the objective and keeps the solver's numbers near 1.
    scale = 1 / (1 + signal / interference)
    return convex.LogTerms(
        offset=scale * (1 - w**2),
        slopes=-(scale * w**2)[:, None] * others,
        root_gain=scale * 2 * w * np.sqrt(own),
    )
