"""Objectives, limits, states and cancellation, against formulas written out here."""

import itertools
import json

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.optimize import minimize

import paper_formula as paper
from bscreader import _solver, solve
from bscreader.cli.solve import command
from bscreader.designs import LIVE_METHODS, evaluate, solve_live
from bscreader.designs.goal_options import OBJECTIVES, GoalOptions, checked_goal
from bscreader.designs.problem import Problem
from bscreader.errors import InputError

STATES = [0.01, 0.03, 0.078]
CEILING = 20.0
STEPS = (np.array([0.4, 1.4, 2.8, 10, 25, 100]), np.array([0.125, 0.5, 1, 2, 3, 4]))
STEPPED = "goodput in steps"


def aims_for(objective, tags):
    if objective == STEPPED:
        return {"objective": "goodput", "weights": np.linspace(1, 2, tags), "rate_steps": STEPS}
    aims = {"objective": objective}
    if objective != "sum-rate":
        aims["weights"] = np.linspace(1, 2, tags)
    if objective == "goodput":
        aims["ceiling_sinr"] = CEILING
    return aims


def objective_value(sinr, objective, weights=1.0, ceiling_sinr=np.inf, rate_steps=None):
    rates = np.log2(1 + np.minimum(sinr, ceiling_sinr))
    if rate_steps:
        rates = np.r_[0, rate_steps[1]][np.searchsorted(rate_steps[0], sinr, "right")]
    if objective == "max-min":
        return np.min(rates / weights, axis=-1)
    if objective == "proportional-fair":
        return np.prod(rates ** (weights / np.sum(weights)), axis=-1)
    return np.sum(weights * rates, axis=-1)


def sinr_of(H, precoders, alpha, order=None, **model):
    """For each row of `precoders`, with the earlier tags of `order` gone."""
    precoders = np.atleast_2d(precoders)
    powers = alpha * np.abs(precoders @ model.get("forward", H)) ** 2
    leaked = precoders @ model.get("leakage_noise", np.zeros((len(H), len(H)))).T
    noise = model.get("noise_covariance", 1e-17 * np.eye(len(H)))
    noise = noise + leaked[:, :, None] * leaked[:, None].conj()
    sinr = np.zeros_like(powers)
    for tag in range(H.shape[1]):
        rest = np.arange(H.shape[1]) != tag
        if order is not None:
            rest[list(order[: order.index(tag)])] = False
        others = noise + (H * (powers * rest)[:, None]) @ H.conj().T
        sinr[:, tag] = powers[:, tag] * (H[:, tag].conj() @ np.linalg.inv(others) @ H[:, tag]).real
    return sinr


def limits_for(seed, antennas):
    leakage = paper.gaussian(np.random.default_rng([seed, 2]), antennas, antennas)
    return {"peak_power_w": 1.2 / antennas, "leakage": leakage, "max_leakage_w": 0.3}


def load(precoders, peak_power_w, leakage, max_leakage_w):
    """Of the tightest bound, where 1 is the limit."""
    powers = np.abs(precoders) ** 2
    leaked = np.abs(precoders @ leakage.T) ** 2
    return np.max(
        [powers.sum(-1), powers.max(-1) / peak_power_w, leaked.max(-1) / max_leakage_w], axis=0
    )


@pytest.mark.parametrize("order", [None, (2, 0, 3, 1)])
@pytest.mark.parametrize("objective", [*OBJECTIVES, STEPPED])
@pytest.mark.parametrize("limited", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_gradient_matches_finite_differences(seed, objective, order, limited):
    H, model = paper.impaired_model(seed, 3, 4)
    problem = Problem.checked((H, *model.values(), 1.0, 1e-17, 0.01, 0.078))
    options = aims_for(objective, 4) | (limits_for(seed, 3) if limited else {})
    goal = checked_goal(GoalOptions(**options), problem)._replace(ceiling_sinr=0.5)
    for point in np.random.default_rng(0).uniform(0.3, 1, (3, 10)):
        value, gradient = _solver.merit(problem, goal, point, order, 2)
        ahead, behind = (
            np.array([_solver.merit(problem, goal, point + s, order, 2)[0] for s in steps])
            for steps in (1e-6 * np.eye(10), -1e-6 * np.eye(10))
        )
        assert np.abs(gradient).max() > 1e-3 * value
        np.testing.assert_allclose(gradient, (ahead - behind) / 2e-6, atol=1e-7 * value)


@pytest.mark.parametrize("receiver", ["mmse", "sic"])
@pytest.mark.parametrize("objective", [*OBJECTIVES, STEPPED])
@pytest.mark.parametrize("seed", range(3))
def test_brute_force_over_beams_states_and_orders_finds_no_better(seed, objective, receiver):
    H, model = paper.impaired_model(seed, 2, 3)
    H, aims, limits = 5 * H, aims_for(objective, 3), limits_for(seed, 2)
    states = [0.01, 0.078]
    design = solve(
        H, receiver=receiver, alpha_states=states, allow_mute=True, **aims, **limits, **model
    )
    assert set(design.alpha) <= {0, *states}
    assert load(design.precoder, **limits) == pytest.approx(1, abs=1e-9)
    sinr = sinr_of(H, design.precoder, design.alpha, design.order, **model)[0]
    np.testing.assert_allclose(design.sinr, sinr, rtol=1e-6)
    assert design.objective_value == pytest.approx(objective_value(sinr, **aims))

    tilt, phase = (a.ravel() for a in np.mgrid[0 : np.pi / 2 : 16j, 0 : 2 * np.pi : 28j])
    beams = np.stack([np.cos(tilt), np.sin(tilt) * np.exp(1j * phase)], axis=1)
    beams /= np.sqrt(load(beams, **limits))[:, None]
    best = max(
        objective_value(sinr_of(H, beams, np.array(alpha), order, **model), **aims).max()
        for alpha in itertools.product([0, *states], repeat=3)
        for order in (itertools.permutations(range(3)) if receiver == "sic" else [None])
    )
    # Among steps, the search can end one step short on one tag.
    assert design.objective_value >= (0.9 if objective == STEPPED else 0.995) * best


@pytest.mark.parametrize("seed", range(4))
def test_a_constrained_optimiser_cannot_improve_the_limited_design(seed):
    H, limits = paper.channel(seed, 4, 3), limits_for(seed, 4)
    design = solve(H, **limits)

    def slack(x):
        f = x.view(complex)
        leaked = np.abs(limits["leakage"] @ f) ** 2
        return [1 - x @ x, *(limits["peak_power_w"] - np.abs(f) ** 2), *(0.3 - leaked)]

    polished = minimize(
        lambda x: -paper.sum_rate(H, x.view(complex), design.alpha),
        design.precoder.view(float),
        method="SLSQP",
        constraints={"type": "ineq", "fun": slack},
    )
    assert design.sum_rate == pytest.approx(-polished.fun, rel=1e-3)
    plain = solve(H)
    scaled = plain.precoder / np.sqrt(load(plain.precoder, **limits))
    assert design.sum_rate > 1.01 * paper.sum_rate(H, scaled, plain.alpha)


@pytest.mark.parametrize("seed", range(8))
def test_equal_weights_reach_the_sum_rate_search(seed):
    H, model = paper.impaired_model(seed, 4, 4)
    weighted = solve(H, objective="weighted", weights=[2] * 4, **model)
    assert weighted.objective_value == pytest.approx(2 * solve(H, **model).sum_rate, rel=2e-3)


@pytest.mark.parametrize("seed", range(8))
def test_cancellation_reaches_the_log_det_in_any_order(seed):
    H = paper.channel(seed, 4, 4)
    design = solve(H, receiver="sic")
    powers, noise = paper.received(H, design.precoder, design.alpha)
    capacity = np.log2(np.linalg.det((noise + (H * powers) @ H.conj().T) / 1e-17).real)
    assert solve(H).order is None and design.sum_rate > solve(H).sum_rate
    for order in itertools.permutations(range(4)):
        given = evaluate(H, design.precoder, design.alpha, receiver="sic", order=order)
        assert given.order == order and given.sum_rate == pytest.approx(capacity)
        assert given.sinr.min() <= design.sinr.min() * (1 + 1e-9)


def test_goodput_spends_nothing_above_the_ceiling():
    # Orthogonal tags, with SNRs of 1000 and 10 at full power.
    H = np.diag((np.array([1000, 10]) * 1e-17 / 0.078) ** 0.25)
    assert solve(H).sinr[0] > 500
    design = solve(H, objective="goodput", ceiling_sinr=100)
    np.testing.assert_allclose(design.sinr, [100, 9], rtol=0.01)


@pytest.mark.parametrize("objective", [*OBJECTIVES, STEPPED])
@pytest.mark.parametrize("seed", range(3))
def test_a_warm_start_loses_nothing_and_a_deadline_stays_feasible(seed, objective):
    H, limits = paper.channel(seed, 4, 5), limits_for(seed, 4)
    options = aims_for(objective, 5) | limits | {"receiver": "sic", "alpha_states": [0, *STATES]}
    cold = solve(H, **options)
    warm = solve(H, warm_start=cold, **options)
    assert warm.objective_value >= cold.objective_value * (1 - 1e-9)
    hurried = solve(H, deadline_s=0, **options)
    assert load(hurried.precoder, **limits) <= 1 + 1e-9 and set(hurried.alpha) <= {0, *STATES}


@pytest.mark.parametrize("objective", [*OBJECTIVES, STEPPED])
@pytest.mark.parametrize("seed", range(3))
def test_silent_and_far_tags_leave_a_finite_design(seed, objective):
    aims, H = aims_for(objective, 4), paper.channel(seed, 3, 4) * [30, 1, 0.01, 0]
    assert solve(H, allow_mute=True, **aims).objective_value > 0
    assert solve(0 * H, receiver="sic", **aims).objective_value == 0


@pytest.mark.parametrize("method", LIVE_METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_every_live_method_keeps_to_states_and_limits(seed, method):
    H, limits = paper.channel(seed, 2, 2), limits_for(seed, 2)
    design = solve_live(H, method, alpha_states=[0.02, 0.05], starts=2, **limits)
    assert set(design.alpha) <= {0.02, 0.05}
    assert load(design.precoder, **limits) == pytest.approx(1)
    expected = paper.sinr(H, design.precoder, design.alpha, design.combiners)
    np.testing.assert_allclose(design.sinr, expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("options", "word"),
    [
        ({"objective": "fair"}, "objective"),
        ({"objective": "weighted"}, "weights"),
        ({"weights": [1, 1]}, "weighted"),
        ({"objective": "max-min", "weights": [1, 0]}, "weights"),
        ({"objective": "goodput", "weights": [1, np.nan]}, "weights"),
        ({"ceiling_sinr": -1}, "ceiling_sinr"),
        ({"rate_steps": STEPS}, "goodput"),
        ({"objective": "goodput", "rate_steps": ([2, 1], [1, 2])}, "rise"),
        ({"objective": "goodput", "rate_steps": [1, 2, 3]}, "pair"),
        ({"receiver": "zf"}, "receiver"),
        ({"receiver": "sic", "combiner": "zf"}, "combiner"),
        ({"allow_mute": "no"}, "allow_mute"),
        ({"alpha_states": []}, "alpha_states"),
        ({"alpha_states": [0.5, 2]}, "alpha_states"),
        ({"peak_power_w": 0}, "peak_power_w"),
        ({"peak_power_w": 1e-300}, "peak_power_w"),
        ({"leakage": np.eye(2)}, "max_leakage_w"),
        ({"leakage": np.eye(3), "max_leakage_w": 1}, "leakage"),
    ],
)
def test_bad_goals_are_refused(options, word):
    with pytest.raises(InputError, match=word):
        solve(paper.channel(0, 2, 2), **options)


@pytest.mark.parametrize("order", [[0, 0], [0], [0, 2], [0.5, 1]])
def test_an_order_names_every_tag_once(order):
    with pytest.raises(InputError, match="order"):
        evaluate(paper.channel(0, 2, 2), [1, 0], [0.05, 0.05], receiver="sic", order=order)


def test_the_command_takes_every_goal(tmp_path):
    H, limits = paper.channel(0, 3, 3), limits_for(0, 3)
    np.save(tmp_path / "H.npy", H)
    np.save(tmp_path / "L.npy", limits["leakage"])
    words = (
        f"{tmp_path}/H.npy --objective goodput --weights 1,1.5,2 --ceiling-db 10 --receiver sic"
        " --allow-mute --alpha-states 0.01,0.03,0.078 --peak-power 400mW --max-leakage 300mW"
        f" --leakage {tmp_path}/L.npy"
    ).split()
    aims = aims_for("goodput", 3) | {"ceiling_sinr": 10}
    design = solve(H, receiver="sic", allow_mute=True, alpha_states=STATES, **aims, **limits)
    record = json.loads(CliRunner().invoke(command, [*words, "--json"]).output)
    assert record["objective_value"] == pytest.approx(design.objective_value, rel=1e-4)
    assert f"order {record['order'][0]}, " in CliRunner().invoke(command, words).output
