"""The paper's high-SNR design, and the better of it and the low-SNR one."""

import numpy as np

from bscreader.designs import convex
from bscreader.designs.combiners import zero_forcing
from bscreader.designs.design import Design
from bscreader.designs.log_det import maximise_log_det
from bscreader.designs.low_snr import low_snr
from bscreader.designs.problem import Problem
from bscreader.designs.relaxation import BeamSpace, randomise
from bscreader.designs.search import Search

# Under this SNR the objective is nearly linear, so scaling it up hardly moves the maximum.
# Unscaled, its gradient would be smaller than the convex solver's tolerance.
_LEAST_BEST_SNR = 1e-2


def high_snr(problem: Problem, search: Search) -> Design:
    """Zero forcing, α_max, and the paper's precoder f_H (Section V-A).

    With no interference left, the sum rate is Σ_k log(1 + snr_k·x_k). Here x_k is tag k's incident
    share and snr_k its SNR at x_k = 1. That is concave in the relaxed precoder F, so a convex
    program finds the best F, and randomisation turns it into one beam.
    """
    space, combiners = BeamSpace(problem), zero_forcing(problem.backward)
    snr = np.diag(problem.coupling(combiners)) * space.max_incident_w * problem.alpha_max
    if 0 < snr.max() < _LEAST_BEST_SNR:
        snr = snr / snr.max() * _LEAST_BEST_SNR
    terms = convex.LogTerms(offset=1 / (1 + snr), slopes=np.diag(snr / (1 + snr)))
    relaxed = convex.best_relaxed_precoder(space, terms, search)
    if relaxed is None:
        relaxed = maximise_log_det(space, np.diag(np.sqrt(snr))).relaxed
    precoder = randomise(problem, space.to_antennas(relaxed), combiners, search.random())
    return problem.score(precoder, problem.full_reflection, combiners)


def low_high(problem: Problem, search: Search) -> Design:
    """Whichever of the low-SNR and the high-SNR design has the greater sum rate."""
    designs = low_snr(problem, search), high_snr(problem, search)
    return max(designs, key=lambda design: design.sum_rate)
