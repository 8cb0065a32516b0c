"""Checks the keywords of `solve` that state an objective or a limit, and makes a Goal of them."""

import math
from typing import Any, NamedTuple

import numpy as np

from bscreader.designs.goal import Goal
from bscreader.designs.problem import Problem
from bscreader.errors import InputError

OBJECTIVES = ("sum-rate", "weighted", "proportional-fair", "max-min", "goodput")
RECEIVERS = ("mmse", "sic")
# 25 dB: what the fastest mode needs, and 5 dB to spare.
CEILING_SINR = 10**2.5
MAX_STATES = MAX_STEPS = 64
# With rate steps, the search seeks a margin of at most this ratio over the highest step's SINR.
_MOST_MARGIN_OVER_STEPS = 4.0
# Past this ratio of a power to its limit, or of a weight to 1, rounding error swamps the search.
_WIDEST_RATIO = 1e30


class GoalOptions(NamedTuple):
    """The keywords of `solve` that make a Goal, as the user gave them."""

    objective: Any = "sum-rate"
    weights: Any = None
    ceiling_sinr: Any = None
    receiver: Any = "mmse"
    allow_mute: Any = False
    alpha_states: Any = None
    peak_power_w: Any = None
    leakage: Any = None
    max_leakage_w: Any = None
    rate_steps: Any = None
    min_incident_w: Any = None


def checked_goal(options: GoalOptions, problem: Problem) -> Goal:
    """Raises InputError for an option that is wrong, or that does not fit the problem's size."""
    _require_choice("objective", options.objective, OBJECTIVES)
    _require_choice("receiver", options.receiver, RECEIVERS)
    if not isinstance(options.allow_mute, bool | np.bool_):
        raise InputError("allow_mute must be True or False")
    ceiling = CEILING_SINR if options.objective == "goodput" else math.inf
    if options.ceiling_sinr is not None:
        ceiling = _positive("ceiling_sinr", options.ceiling_sinr, "a linear SINR")
    states, allow_mute = None, bool(options.allow_mute)
    if options.alpha_states is not None:
        states = _states(options.alpha_states)
        states, allow_mute = states[states > 0], allow_mute or bool(states[0] == 0)
    weights, limits = _weights(options, problem.num_tags), _limits(options, problem)
    cancel = options.receiver == "sic"
    floors_w = _floors_w(options.min_incident_w, problem.num_tags)
    goal = Goal(
        options.objective,
        weights,
        ceiling,
        cancel,
        allow_mute,
        states,
        limits,
        min_incident_w=floors_w,
    )
    if options.rate_steps is None:
        return goal
    if options.objective != "goodput" or options.ceiling_sinr is not None:
        raise InputError("rate_steps is for the objective 'goodput', in place of ceiling_sinr")
    sinrs, rates = _steps(options.rate_steps, problem.num_tags)
    ceiling = _MOST_MARGIN_OVER_STEPS * sinrs.max()
    return goal._replace(ceiling_sinr=ceiling, step_sinrs=sinrs.ravel(), step_rates=rates)


def _require_choice(name: str, value: Any, choices: tuple[str, ...]) -> None:
    if not (isinstance(value, str) and value in choices):
        raise InputError(f"{name} {value!r} is unknown: choose from {', '.join(choices)}")


def _finite(value: Any, kinds: str = "fiu") -> np.ndarray:
    """The value as an array if it holds only finite numbers, and otherwise an empty one."""
    try:
        array = np.asarray(value)
    except ValueError:
        return np.empty(0)
    return array if array.dtype.kind in kinds and np.isfinite(array).all() else np.empty(0)


def _positive(name: str, value: Any, what: str) -> float:
    number = _finite(value)
    if number.ndim or not number > 0:
        raise InputError(f"{name} must be {what}, finite and above 0")
    return float(number)


def _weights(options: GoalOptions, num_tags: int) -> np.ndarray | None:
    if options.weights is None and options.objective != "weighted":
        return None
    if options.objective == "sum-rate":
        raise InputError("the sum rate has no weights: choose the objective 'weighted'")
    weights = _finite(options.weights).astype(float)
    if weights.shape != (num_tags,) or not weights.min() > 0:
        raise InputError(f"weights must be a number above 0 for each of the {num_tags} tags")
    if weights.max() > _WIDEST_RATIO or weights.min() < 1 / _WIDEST_RATIO:
        raise InputError("weights must lie between 1e-30 and 1e30: rescale them")
    return weights


def _floors_w(given: Any, num_tags: int) -> np.ndarray | None:
    if given is None:
        return None
    floors_w = _finite(given)
    if floors_w.shape not in ((), (num_tags,)) or floors_w.min() < 0:
        raise InputError(
            f"min_incident_w must be 0 or more watts: one number, or one for each of the {num_tags}"
            " tags"
        )
    return np.full(num_tags, floors_w, float) if floors_w.any() else None


def _states(given: Any) -> np.ndarray:
    states = _finite(given).astype(float)
    listed = states.ndim == 1 and 1 <= len(states) <= MAX_STATES
    if not (listed and states.min() >= 0 and 0 < states.max() <= 1):
        raise InputError(f"alpha_states must list 1 to {MAX_STATES} values from 0 to 1, not all 0")
    return np.unique(states)


def _steps(given: Any, num_tags: int) -> tuple[np.ndarray, np.ndarray]:
    """The (M, S) SINRs that S steps need, and their (S,) rates."""
    parts = given if isinstance(given, tuple | list) and len(given) == 2 else ((), ())
    sinrs, rates = (_finite(part).astype(float) for part in parts)
    fits = rates.ndim == 1 and sinrs.shape in (rates.shape, (num_tags, *rates.shape))
    if not (fits and 1 <= len(rates) <= MAX_STEPS):
        raise InputError(
            f"rate_steps must be a pair: 1 to {MAX_STEPS} linear SINRs, or a row of them for each"
            " tag, and the rate that each earns"
        )
    for part in (sinrs, rates):
        rises = (part[..., 1:] > part[..., :-1]).all()
        if not (rises and part.min() > 0 and part.max() < _WIDEST_RATIO):
            raise InputError("rate_steps must have SINRs and rates that rise from above 0")
    return np.full((num_tags, len(rates)), sinrs), rates


def _limits(options: GoalOptions, problem: Problem) -> np.ndarray | None:
    """`Goal.limits`: the rows of I / √peak_power_w, then those of leakage / √max_leakage_w."""
    receivers, transmitters = len(problem.backward), len(problem.forward)
    rows = []
    if options.peak_power_w is not None:
        peak_w = _positive("peak_power_w", options.peak_power_w, "a number of watts")
        rows.append(np.eye(transmitters) / math.sqrt(peak_w))
    if (options.leakage is None) != (options.max_leakage_w is None):
        raise InputError("leakage and max_leakage_w go together: give both")
    if options.leakage is not None:
        cap_w = _positive("max_leakage_w", options.max_leakage_w, "a number of watts")
        leakage = _finite(options.leakage, "cfiu")
        if leakage.shape != (receivers, transmitters):
            raise InputError(f"leakage must be {receivers} x {transmitters} finite numbers")
        rows.append(leakage / math.sqrt(cap_w))
    if not rows:
        return None
    limits = np.concatenate(rows)
    if np.abs(limits).max() > math.sqrt(_WIDEST_RATIO / problem.power_w):
        raise InputError("peak_power_w or max_leakage_w asks for over 300 dB less: check its units")
    return limits
