"""`solve` and `solve_live`: they check a caller's options and hand them to a method."""

import numbers
import operator
from collections.abc import Sequence
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from bscreader.designs.ambient import under_ambient_carrier
from bscreader.designs.combiners import require_combiner
from bscreader.designs.design import Design, WarmStart
from bscreader.designs.designer import Designer
from bscreader.designs.evaluation import evaluate
from bscreader.designs.goal import Goal
from bscreader.designs.goal_options import GoalOptions, checked_goal
from bscreader.designs.imperfect_csi import true_problem
from bscreader.designs.joint import joint_unchecked
from bscreader.designs.methods import LIVE_METHODS, MULTI_ANTENNA_TAG, load_method, require_method
from bscreader.designs.problem import ALPHA_MAX, ALPHA_MIN, NOISE_W, POWER_W, Problem
from bscreader.designs.search import Search
from bscreader.designs.wireless_power import checked_energy_share, wireless_powered
from bscreader.errors import InputError

MAX_STARTS = 10_000
_OFFLINE_KEYWORDS = {"ambient_w", "energy_share", "true_channel", "true_forward"}
_SCORING_KEYWORDS = {
    *Problem._fields,
    "objective",
    "weights",
    "ceiling_sinr",
    "rate_steps",
    "receiver",
}


def solve(
    H: ArrayLike,
    method: str = "joint",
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
    allow_mute: bool = False,
    alpha_states: ArrayLike | None = None,
    peak_power_w: float | None = None,
    leakage: ArrayLike | None = None,
    max_leakage_w: float | None = None,
    min_incident_w: ArrayLike | None = None,
    warm_start: WarmStart | None = None,
    deadline_s: float | None = None,
    seed: int = 0,
    starts: int | None = None,
    combiner: str | None = None,
    ambient_w: ArrayLike | None = None,
    energy_share: float | Literal["best"] | None = None,
    true_channel: ArrayLike | None = None,
    true_forward: ArrayLike | None = None,
) -> Design:
    """Choose the precoder, combiners and backscatter coefficients for a channel.

    Tag k has the forward channel a_k and the backward channel b_k. Under the precoder f it reflects
    the power p_k = α_k·|a_kᵀf|², and its combiner g_k gives
    SINR_k = p_k·|g_kᴴb_k|² / (Σ_{i≠k} p_i·|g_kᴴb_i|² + g_kᴴRg_k), where R is the noise covariance.
    By default the aim is the greatest sum rate Σ_k log₂(1 + SINR_k). The model is from Mishra and
    Larsson, "Sum Throughput Maximization in Multi-Tag Backscattering to Multiantenna Reader".

    Args:
        H: the backward channels b_k as columns, N antennas by M tags.
        method: one of `bscreader.designs.METHODS`.
        power_w: the total transmit power.
        noise_w: the noise power per receive antenna.
        alpha_min: the least share of power that a tag can reflect.
        alpha_max: the greatest share.
        forward: the forward channel, a row per transmit antenna, where it is not H. Tag k sees
            `forward[:, k] @ precoder`.
        noise_covariance: N×N, in watts. It replaces `noise_w`.
        leakage_noise: the matrix Q of noise that follows the beam f. It adds (Qf)(Qf)ᴴ to the
            covariance.
        phase_noise: up to 2N + M matrices Q_s as an S×N×N array, as for oscillators. The noise
            gains Σ_s x_s·Q_s·f, with independent real x_s of unit variance. `joint` steers by it,
            and every method is scored with it.
        combining: "complex" or "iq", or one of those for each tag. An "iq" tag sends a real signal,
            as a tag with two states does, and is heard as Re(g_kᴴy). It fills one of the 2N real
            dimensions, where a "complex" tag fills two. Its SINR is its power in Re(g_kᴴy) over
            twice the variance of the rest, and its rate is ½·log₂(1 + 2·SINR). Methods other than
            `joint` keep their beam, and get I/Q combiners of their own kind.
        objective: what `joint` maximises, and what any design's `objective_value` states. Of the
            tags' rates, "sum-rate" and "weighted" take the sum, "proportional-fair" the geometric
            mean and "max-min" the least. "goodput" is the sum under a ceiling.
        weights: each tag's weight in the objective. "max-min" divides the rates by them.
        ceiling_sinr: the linear SINR past which a tag earns no more. For "goodput" it is 25 dB
            unless given.
        rate_steps: for "goodput", in place of a ceiling: the linear SINRs that a tag's modes need
            (or a row of them per tag), and their rates. A tag earns the last that it reaches.
        receiver: "mmse", or "sic" to cancel each tag before the next, in the design's `order`.
        allow_mute: `joint` may also choose α = 0.
        alpha_states: the only coefficients that a tag has, in place of `alpha_min` and `alpha_max`.
            `joint` searches among them, and other methods round to them.
        peak_power_w: the most on any one antenna. `joint` optimises under this limit and the next,
            and other methods scale their beam down until it fits.
        leakage: the matrix L that takes the beam to the receivers.
        max_leakage_w: the cap on |(Lf)ₙ|² in each of them.
        min_incident_w: a floor on the power |a_kᵀf|² at every tag, or one for each (0 for none).
            It holds for muted tags too. If `joint` finds no beam that meets them all, it makes the
            least ratio of power to floor as large as it can. Other methods ignore it. The design's
            `incident_w` says what each tag gets.
        warm_start: an earlier design. `joint` then searches only from it.
        deadline_s: an iterative method returns its best design so far after this long.
        seed: for random starts. Without a deadline the same input gives the same design.
        starts: how many starts `joint` or `nelder-mead` makes (the paper's K₀).
        combiner: "mmse", "zf" or "mrc", to replace the method's own combiners afterwards.
        ambient_w: the power that an ambient carrier puts on each tag. Only the combiners and α
            are then chosen, and the precoder is a single phasor that means nothing.
        energy_share: treats the system as a wireless-powered network that sends energy for this
            share of the time, or the "best" share. `alpha_max` is then the harvesting efficiency.
        true_channel: H is then an estimate. The design is made for H and scored on this.
        true_forward: the same for `forward`.

    Raises:
        InputError: for a wrong or too large shape, a value out of range or an unknown method.
    """
    budgets = (power_w, noise_w, alpha_min, alpha_max)
    fields = (H, forward, noise_covariance, leakage_noise, *budgets, phase_noise, combining)
    seed = _whole_number("seed", seed, 0, 2**64 - 1)
    starts = None if starts is None else _whole_number("starts", starts, 1, MAX_STARTS)
    is_plain = combiner is ambient_w is energy_share is true_channel is true_forward is None
    has_default_goal = (
        weights is ceiling_sinr is alpha_states is peak_power_w is leakage is max_leakage_w is None
        and rate_steps is min_incident_w is None
        and objective == "sum-rate"
        and receiver == "mmse"
        and allow_mute is False
    )
    if is_plain and has_default_goal and method == "joint":
        # The live reader calls this on every frame, so the checks are left to C++, which is faster.
        return joint_unchecked(fields, warm_start, deadline_s, seed, starts)

    if not (
        deadline_s is None or (isinstance(deadline_s, numbers.Real) and float(deadline_s) >= 0)
    ):
        raise InputError("deadline_s must be 0 or more seconds")
    # Importing a method can take a second, which must not count against the deadline.
    load_method(method)
    search = Search(seed, starts, warm_start, deadline_s)
    estimate = Problem.checked(fields)
    goal = None
    if not has_default_goal:
        options = GoalOptions(
            objective=objective,
            weights=weights,
            ceiling_sinr=ceiling_sinr,
            receiver=receiver,
            allow_mute=allow_mute,
            alpha_states=alpha_states,
            peak_power_w=peak_power_w,
            leakage=leakage,
            max_leakage_w=max_leakage_w,
            rate_steps=rate_steps,
            min_incident_w=min_incident_w,
        )
        goal = checked_goal(options, estimate)
        _require_compatible(goal, method, combiner, ambient_w)
        estimate = estimate.with_alpha_range_of(goal)
    if ambient_w is not None or energy_share is not None:
        _refuse_carrier_options(estimate, goal)
    if method == MULTI_ANTENNA_TAG and estimate.is_iq.any():
        raise InputError(f"{method} has one complex signal: drop combining")
    truth = true_problem(estimate, forward is not None, true_channel, true_forward)
    if ambient_w is not None:
        if any(given is not None for given in (forward, true_forward, leakage_noise)):
            raise InputError(
                "ambient_w means no carrier of our own: drop forward and leakage_noise"
            )
        estimate, truth = (under_ambient_carrier(p, ambient_w) for p in (estimate, truth))
    if combiner is not None and method == MULTI_ANTENNA_TAG:
        raise InputError(f"{method} has one signal to combine, and one best way: drop combiner")
    if combiner is not None:
        require_combiner(combiner)
    designer = Designer(method, search, goal, combiner)

    is_estimate = true_channel is not None or true_forward is not None
    if energy_share is None:
        design = designer.design(estimate)
        if is_estimate:
            design = designer.rescore(design, truth)
    else:
        design = wireless_powered(estimate, checked_energy_share(energy_share), designer.design)
        if is_estimate:
            design = wireless_powered(truth, design.energy_share, partial(designer.rescore, design))
    design.method = method
    return design


def solve_live(H: ArrayLike, method: str = "joint", **options: Any) -> Design:
    """`solve` for one unmodulated carrier, with its keywords from `power_w` to `combiner`.

    A method that wants a beam per tag gets their normalised sum, and is scored on that.
    """
    require_method(method, LIVE_METHODS)
    if not _OFFLINE_KEYWORDS.isdisjoint(options):
        raise InputError(f"a live carrier takes none of {', '.join(sorted(_OFFLINE_KEYWORDS))}")
    design = solve(H, method, **options)
    if design.beams is not None:
        scoring = {name: value for name, value in options.items() if name in _SCORING_KEYWORDS}
        combiners = None if design.order else options.get("combiner") or design.combiners
        design = evaluate(H, design.precoder, design.alpha, combiners, **scoring)
        design.method = method
    return design


def _require_compatible(goal: Goal, method: str, combiner: str | None, ambient_w: Any) -> None:
    if goal.cancel and combiner is not None:
        raise InputError("the sic receiver has its own combiners: drop combiner")
    if goal.limits is not None and ambient_w is not None:
        raise InputError("ambient_w means no carrier of our own: drop peak_power_w and leakage")
    is_per_tag = goal.cancel or goal.objective != "sum-rate" or goal.ceiling_sinr < np.inf
    if is_per_tag and method == MULTI_ANTENNA_TAG:
        raise InputError(f"{method} has one signal: drop objective, ceiling_sinr and receiver")


def _refuse_carrier_options(problem: Problem, goal: Goal | None) -> None:
    if not problem.is_circular or (goal is not None and goal.min_incident_w is not None):
        raise InputError(
            "with ambient_w or energy_share the tags do not reflect our carrier: drop combining,"
            " phase_noise and min_incident_w"
        )


def _whole_number(name: str, value: int, least: int, most: int) -> int:
    try:
        if least <= operator.index(value) <= most:
            return int(value)
    except TypeError:
        pass
    raise InputError(f"{name} is {value!r}: give a whole number from {least} to {most}")
