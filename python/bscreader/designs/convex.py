"""The paper's convex programs in CVXPY. Each is compiled once per size and reused with parameters.

Each maximises Σ_k log(offset_k + root_gain_k·√x_k + (slopes·x)_k) over a vector x in [0, 1]^M. For
the precoder, x holds the tags' incident shares under F (see `BeamSpace`). For the coefficients, it
is α / α_max.
"""

import functools
import math
import threading
import warnings
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from bscreader.designs.relaxation import BeamSpace
from bscreader.designs.search import Search

# Each solver, in the order tried, with the name of its time limit.
SOLVERS = {"CLARABEL": "time_limit", "SCS": "time_limit_secs"}
# An interior-point step costs the sixth power of F's size, so past this SCS goes first.
_LARGEST_FOR_INTERIOR_POINT = 12
# From here CVXPY compiles faster with the numbers filled in than once with parameters.
_MOST_PARAMETERS = 10_000


class LogTerms(NamedTuple):
    """The objective's numbers: `slopes` is (M, M), and the others are (M,)."""

    offset: np.ndarray
    slopes: np.ndarray
    root_gain: np.ndarray | None = None


class _Program:
    """The objective, without the constraints that say what x is."""

    def __init__(self, num_tags: int, with_roots: bool) -> None:
        self._x = cp.Variable(num_tags)
        self._offset = cp.Parameter(num_tags)
        self._slopes = cp.Parameter((num_tags, num_tags))
        self._root_gain = cp.Parameter(num_tags, nonneg=True)
        inside = self._offset + self._slopes @ self._x
        if with_roots:
            inside += cp.multiply(self._root_gain, cp.sqrt(self._x))
        self._objective = cp.Maximize(cp.sum(cp.log(inside)))
        # The parameters are shared by every caller of this size.
        self._lock = threading.Lock()

    def _run(
        self, program: cp.Problem, terms: LogTerms, solvers: list[str], search: Search
    ) -> bool:
        self._offset.value, self._slopes.value, self._root_gain.value = terms
        is_large = sum(p.size for p in program.parameters()) >= _MOST_PARAMETERS
        reuse = {"ignore_dpp" if is_large else "enforce_dpp": True}
        for solver in solvers:
            remaining_s = search.remaining_s
            if remaining_s == 0:
                break
            limit = {SOLVERS[solver]: remaining_s} if remaining_s < math.inf else {}
            try:
                with warnings.catch_warnings(), np.errstate(all="ignore"):
                    warnings.filterwarnings("ignore", "Solution may be inaccurate")
                    # A warm start would make a result depend on the problem solved before it.
                    program.solve(solver, warm_start=False, **reuse, **limit)
            except cp.SolverError:
                continue
            solved = program.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)
            if solved and all(np.isfinite(np.asarray(x.value)).all() for x in program.variables()):
                return True
        return False


class _PrecoderProgram(_Program):
    """x_k = m_kᴴFm_k, with F ⪰ 0 and tr F ≤ 1.

    F is held as a real matrix of twice its size, the second moments of (Re f, Im f).
    """

    def __init__(self, size: int, num_tags: int, with_roots: bool) -> None:
        super().__init__(num_tags, with_roots)
        self._moments = cp.Variable((2 * size, 2 * size), PSD=True)
        self._patterns = cp.Parameter((num_tags, 4 * size * size))
        incident_shares = self._patterns @ cp.vec(self._moments, order="F")
        self._program = cp.Problem(
            self._objective, [self._x == incident_shares, cp.trace(self._moments) <= 1]
        )

    def solve(self, space: BeamSpace, terms: LogTerms, search: Search) -> np.ndarray | None:
        outer = np.einsum("ik,jk->kij", space.matched, space.matched.conj())
        patterns = np.block([[outer.real, -outer.imag], [outer.imag, outer.real]])
        solvers = list(SOLVERS)[:: 1 if space.size <= _LARGEST_FOR_INTERIOR_POINT else -1]
        with self._lock:
            self._patterns.value = patterns.reshape(len(patterns), -1)
            if not self._run(self._program, terms, solvers, search):
                return None
            moments = np.array(self._moments.value)
        re, im = slice(space.size), slice(space.size, None)
        relaxed = moments[re, re] + moments[im, im] + 1j * (moments[im, re] - moments[re, im])
        powers, directions = np.linalg.eigh(relaxed)
        powers = powers.clip(0)
        return (directions * powers / powers.sum()) @ directions.conj().T if powers.any() else None


class _CoefficientProgram(_Program):
    """α_min / α_max ≤ x_k ≤ 1."""

    def __init__(self, num_tags: int) -> None:
        super().__init__(num_tags, with_roots=True)
        self._least = cp.Parameter()
        self._program = cp.Problem(self._objective, [self._x >= self._least, self._x <= 1])

    def solve(self, least: float, terms: LogTerms, search: Search) -> np.ndarray | None:
        with self._lock:
            self._least.value = least
            if not self._run(self._program, terms, list(SOLVERS), search):
                return None
            return np.array(self._x.value).clip(least, 1)


_precoder_program = functools.lru_cache(maxsize=32)(_PrecoderProgram)
_coefficient_program = functools.lru_cache(maxsize=32)(_CoefficientProgram)


def best_relaxed_precoder(space: BeamSpace, terms: LogTerms, search: Search) -> np.ndarray | None:
    """The best (s, s) F within `space`, or None if every solver fails or time runs out."""
    program = _precoder_program(space.size, len(terms.offset), terms.root_gain is not None)
    return program.solve(space, terms, search)


def best_coefficients(least: float, terms: LogTerms, search: Search) -> np.ndarray | None:
    """The best (M,) α / α_max in [least, 1], or None if every solver fails or time runs out."""
    return _coefficient_program(len(terms.offset)).solve(least, terms, search)
