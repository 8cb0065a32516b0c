"""The designs that the paper measures its own against."""

import numpy as np

from bscreader.designs.combiners import unit_columns, zero_forcing
from bscreader.designs.design import Design
from bscreader.designs.low_snr import energy_precoder
from bscreader.designs.problem import Problem
from bscreader.designs.search import Search


def mrt_zf(problem: Problem, search: Search) -> Design:
    """Maximum-ratio transmission with zero-forcing combiners, at α_max (Section VII-D).

    Tag k gets the beam f_k = √(P/M)·a_k* / ‖a_k‖, with a symbol of its own. A tag with no channel
    gets none, and does not count in M.
    """
    beams = unit_columns(problem.forward.conj())
    beams *= np.sqrt(problem.power_w / max(np.count_nonzero(beams.any(axis=0)), 1))
    return problem.score(beams, problem.full_reflection, zero_forcing(problem.backward))


def weighted_energy(problem: Problem, search: Search) -> Design:
    """Zero forcing, α_max, and the f that maximises the sum of the SNRs, Σ_k C_kk·|a_kᵀf|².

    C is `Problem.coupling`. This is our substitute for the paper's WPCN-SRM benchmark, which only a
    cited article defines.
    """
    combiners = zero_forcing(problem.backward)
    precoder = energy_precoder(problem, weights=np.diag(problem.coupling(combiners)))
    return problem.score(precoder, problem.full_reflection, combiners)
