"""What a design should maximise, and the limits that the hardware sets."""

import math
from typing import Any, NamedTuple

import numpy as np

from bscreader.designs.problem import Problem
from bscreader.errors import InputError

OBJECTIVES = ("sum-rate", "weighted", "proportional-fair", "max-min", "goodput")
RECEIVERS = ("mmse", "sic")
# 25 dB: what the fastest mode needs, and 5 dB to spare.
CEILING_SINR = 10**2.5
MAX_STATES = MAX_STEPS = 64
_SPARE_OVER_STEPS = 4.0
# Past this ratio of a load to its limit, or of one weight to another, the search only rounds.
_WIDEST_RATIO = 1e30


class Wishes(NamedTuple):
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


class Goal(NamedTuple):
    """Checked wishes. No entry of `limits @ precoder` may pass 1 in magnitude."""

    objective: str
    weights: np.ndarray | None
    ceiling_sinr: float
    cancel: bool
    allow_mute: bool
    alpha_states: np.ndarray | None
    limits: np.ndarray | None
    step_sinrs: np.ndarray | None = None
    step_rates: np.ndarray | None = None

    @classmethod
    def checked(cls, wishes: Wishes, problem: Problem) -> "Goal":
        """Raises InputError."""
        _require_choice("objective", wishes.objective, OBJECTIVES)
        _require_choice("receiver", wishes.receiver, RECEIVERS)
        if not isinstance(wishes.allow_mute, bool | np.bool_):
            raise InputError("allow_mute must be True or False")
        ceiling = CEILING_SINR if wishes.objective == "goodput" else math.inf
        if wishes.ceiling_sinr is not None:
            ceiling = _positive("ceiling_sinr", wishes.ceiling_sinr, "a linear SINR")
        states, allow_mute = None, bool(wishes.allow_mute)
        if wishes.alpha_states is not None:
            states = _states(wishes.alpha_states)
            states, allow_mute = states[states > 0], allow_mute or bool(states[0] == 0)
        weights, limits = _weights(wishes, problem.num_tags), _limits(wishes, problem)
        cancel = wishes.receiver == "sic"
        goal = cls(wishes.objective, weights, ceiling, cancel, allow_mute, states, limits)
        if wishes.rate_steps is None:
            return goal
        if wishes.objective != "goodput" or wishes.ceiling_sinr is not None:
            raise InputError("rate_steps is for the objective 'goodput', in place of ceiling_sinr")
        sinrs, rates = _steps(wishes.rate_steps, problem.num_tags)
        # The ceiling then only bounds the spare SINR that the search shares out.
        spare = _SPARE_OVER_STEPS * sinrs.max()
        return goal._replace(ceiling_sinr=spare, step_sinrs=sinrs.ravel(), step_rates=rates)

    def spanning_states(self, problem: Problem) -> Problem:
        """The problem with the range of α that the states cover."""
        if self.alpha_states is None:
            return problem
        least, most = map(float, self.alpha_states[[0, -1]])
        return problem._replace(alpha_min=least, alpha_max=most)

    def scaled_to_fit(self, sent: np.ndarray) -> np.ndarray:
        """A precoder, or independent beams, turned down as far as the limits ask."""
        if self.limits is None:
            return sent
        loads = np.abs(self.limits @ sent.reshape(len(sent), -1)) ** 2
        return sent / math.sqrt(max(loads.sum(axis=1).max(), 1))

    def nearest_states(self, alpha: np.ndarray) -> np.ndarray:
        """Nearest in amplitude."""
        if self.alpha_states is None:
            return alpha
        distances = np.abs(np.sqrt(alpha)[:, None] - np.sqrt(self.alpha_states))
        return self.alpha_states[distances.argmin(axis=1)]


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


def _weights(wishes: Wishes, num_tags: int) -> np.ndarray | None:
    if wishes.weights is None and wishes.objective != "weighted":
        return None
    if wishes.objective == "sum-rate":
        raise InputError("the sum rate has no weights: choose the objective 'weighted'")
    weights = _finite(wishes.weights).astype(float)
    if weights.shape != (num_tags,) or not weights.min() > 0:
        raise InputError(f"weights must be a number above 0 for each of the {num_tags} tags")
    if weights.max() > _WIDEST_RATIO or weights.min() < 1 / _WIDEST_RATIO:
        raise InputError("weights must lie between 1e-30 and 1e30: rescale them")
    return weights


def _states(given: Any) -> np.ndarray:
    states = _finite(given).astype(float)
    listed = states.ndim == 1 and 1 <= len(states) <= MAX_STATES
    if not (listed and states.min() >= 0 and 0 < states.max() <= 1):
        raise InputError(f"alpha_states must list 1 to {MAX_STATES} values from 0 to 1, not all 0")
    return np.unique(states)


def _steps(given: Any, num_tags: int) -> tuple[np.ndarray, np.ndarray]:
    parts = given if isinstance(given, tuple | list) and len(given) == 2 else ((), ())
    sinrs, rates = (_finite(part).astype(float) for part in parts)
    fits = rates.ndim == 1 and sinrs.shape in (rates.shape, (num_tags, *rates.shape))
    if not (fits and 1 <= len(rates) <= MAX_STEPS):
        raise InputError(
            f"rate_steps must be a pair: 1 to {MAX_STEPS} linear SINRs, or a row of them for each"
            " tag, and the rate that each earns"
        )
    if not all(
        ((np.diff(part, prepend=0) > 0) & (part < _WIDEST_RATIO)).all() for part in (sinrs, rates)
    ):
        raise InputError("rate_steps must have SINRs and rates that rise from above 0")
    return np.broadcast_to(sinrs, (num_tags, len(rates))), rates


def _limits(wishes: Wishes, problem: Problem) -> np.ndarray | None:
    receivers, transmitters = len(problem.backward), len(problem.forward)
    rows = []
    if wishes.peak_power_w is not None:
        peak_w = _positive("peak_power_w", wishes.peak_power_w, "a number of watts")
        rows.append(np.eye(transmitters) / math.sqrt(peak_w))
    if (wishes.leakage is None) != (wishes.max_leakage_w is None):
        raise InputError("leakage and max_leakage_w go together: give both")
    if wishes.leakage is not None:
        cap_w = _positive("max_leakage_w", wishes.max_leakage_w, "a number of watts")
        leakage = _finite(wishes.leakage, "cfiu")
        if leakage.shape != (receivers, transmitters):
            raise InputError(f"leakage must be {receivers} x {transmitters} finite numbers")
        rows.append(leakage / math.sqrt(cap_w))
    if not rows:
        return None
    limits = np.concatenate(rows)
    if np.abs(limits).max() > math.sqrt(_WIDEST_RATIO / problem.power_w):
        raise InputError("peak_power_w or max_leakage_w asks for over 300 dB less: check its units")
    return limits
