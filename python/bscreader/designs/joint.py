"""The joint design by gradient ascent. lib/solver/solver.h states the problem that it solves."""

from typing import Any

import bscreader._solver as _solver
from bscreader.designs.design import Design, WarmStart
from bscreader.designs.goal import Goal
from bscreader.designs.problem import Problem
from bscreader.designs.search import Search
from bscreader.errors import InputError


def joint(problem: Problem, search: Search, goal: Goal | None = None) -> Design:
    """The f and α that maximise the goal, or else the sum rate, with MMSE combiners."""
    return joint_unchecked(
        problem, search.warm_start, search.remaining_s, search.seed, search.starts, goal
    )


def joint_unchecked(
    fields: tuple[Any, ...],
    warm_start: WarmStart | None,
    deadline_s: float | None,
    seed: int,
    starts: int | None,
    goal: Goal | None = None,
) -> Design:
    """Takes a Problem's fields as the user gave them, and leaves their checks to C++."""
    precoder = alpha = None
    if warm_start is not None:
        precoder, alpha = getattr(warm_start, "precoder", None), getattr(warm_start, "alpha", None)
        if precoder is None or alpha is None:
            raise InputError("warm_start needs .precoder and .alpha: give an earlier Design")
    order = None if goal is None else getattr(warm_start, "order", None)
    precoder, combiners, alpha, sinr, sum_rate, value, order, incident_w = _solver.joint(
        fields, precoder, alpha, deadline_s, seed, starts or 0, _solver.MAX_ITERATIONS, goal, order
    )
    return Design(
        precoder, combiners, alpha, sinr, sum_rate, "joint", value, order, incident_w=incident_w
    )
