"""Scores a design that the caller chose."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from bscreader.designs.combiners import named_combiners
from bscreader.designs.design import Design
from bscreader.designs.goal_options import GoalOptions, checked_goal
from bscreader.designs.problem import ALPHA_MAX, ALPHA_MIN, NOISE_W, POWER_W, Problem
from bscreader.errors import InputError


def evaluate(
    H: ArrayLike,
    precoder: ArrayLike,
    alpha: ArrayLike,
    combiners: ArrayLike | str | None = None,
    *,
    power_w: float = POWER_W,
    noise_w: float = NOISE_W,
    alpha_min: float = ALPHA_MIN,
    alpha_max: float = ALPHA_MAX,
    forward: ArrayLike | None = None,
    noise_covariance: ArrayLike | None = None,
    leakage_noise: ArrayLike | None = None,
    phase_noise: ArrayLike | None = None,
    combining: str | Sequence[str] = "complex",
    objective: str = "sum-rate",
    weights: ArrayLike | None = None,
    ceiling_sinr: float | None = None,
    rate_steps: tuple[ArrayLike, ArrayLike] | None = None,
    receiver: str = "mmse",
    min_incident_w: ArrayLike | None = None,
    order: ArrayLike | None = None,
) -> Design:
    """Score a precoder and coefficients on a channel, with MMSE combiners unless given.

    The model is that of `solve`. `precoder` has an entry per transmit antenna, and `alpha` one per
    tag.

    `combiners` is an N×M matrix, "mmse", "zf" or "mrc", and the keywords are those of `solve`. The
    precoder and coefficients are taken as they are: the limits on power and α are not imposed. A
    matrix as the precoder holds independent beams. The "sic" receiver decodes the tags in
    `order`, or else takes the one with the best SINR at each step.

    An I/Q tag's combiner is used with the phase that it has. Only its length and sign may change.
    """
    budgets = (power_w, noise_w, alpha_min, alpha_max)
    fields = (H, forward, noise_covariance, leakage_noise, *budgets, phase_noise, combining)
    problem = Problem.checked(fields)
    if isinstance(combiners, str):
        combiners = named_combiners(combiners, problem, precoder)
    goal = checked_goal(
        GoalOptions(
            objective,
            weights,
            ceiling_sinr,
            receiver,
            rate_steps=rate_steps,
            min_incident_w=min_incident_w,
        ),
        problem,
    )
    if order is not None and not goal.cancel:
        raise InputError("order is for a receiver that cancels: give receiver='sic'")
    design = problem.score(precoder, alpha, combiners, goal, order)
    design.method = "given"
    return design
