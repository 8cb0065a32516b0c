"""The paper's three schemes that optimise one part and fix the others at f_L, G_H and α_max.

f_L is the energy beam, and G_H is zero forcing. Section VII-C compares the schemes.
"""

from bscreader.designs.combiners import zero_forcing
from bscreader.designs.design import Design
from bscreader.designs.fractional import optimise_alpha, optimise_precoder
from bscreader.designs.low_snr import energy_precoder
from bscreader.designs.problem import Problem
from bscreader.designs.search import Search


def precoder_only(problem: Problem, search: Search) -> Design:
    """f from Algorithm 1, for G_H and α_max."""
    combiners = zero_forcing(problem.backward)
    precoder = optimise_precoder(problem, combiners, search)
    return problem.score(precoder, problem.full_reflection, combiners)


def combiner_only(problem: Problem, search: Search) -> Design:
    """MMSE combiners, for f_L and α_max."""
    return problem.score(energy_precoder(problem), problem.full_reflection)


def alpha_only(problem: Problem, search: Search) -> Design:
    """α from Algorithm 2, for f_L and G_H."""
    precoder, combiners = energy_precoder(problem), zero_forcing(problem.backward)
    return problem.score(precoder, optimise_alpha(problem, precoder, combiners, search), combiners)
