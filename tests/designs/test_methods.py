"""What holds for every method, and the paper's algorithms one by one."""

import itertools

import cvxpy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import paper_formula as paper
from bscreader import solve
from bscreader.designs import (
    LIVE_METHODS,
    METHODS,
    convex,
    evaluate,
    fractional,
    solve_live,
    upper_bound,
)
from bscreader.designs.low_snr import flip_levels, try_all_levels
from bscreader.designs.problem import Problem
from bscreader.designs.relaxation import BeamSpace
from bscreader.designs.search import Search

seeds = st.integers(0, 2**32)
sizes = st.integers(1, 4)
ONE = paper.channel(0, 3, 1)
AWKWARD = {
    "all zero": np.zeros((3, 2)),
    "a silent tag": np.hstack([ONE, 0 * ONE]),
    "opposite tags": np.hstack([ONE, -ONE]),
    "one by one": np.array([[1e-3]]),
    "100 dB apart": paper.channel(0, 2, 2) * [1e5, 1],
    "crowded at 170 dB": np.array([[1, 2, -1], [3j, 1, 1]]),
    "far under the noise": 1e-150 * paper.channel(0, 2, 2),
}


def problem_of(H, noise_w=1e-17):
    return Problem.checked((H, None, None, None, 1.0, noise_w, 0.01, 0.078))


@pytest.mark.parametrize("method", LIVE_METHODS)
@settings(max_examples=6)
@given(seeds, sizes, sizes)
def test_feasible_honestly_scored_and_under_the_bound(method, seed, antennas, tags):
    H, model = paper.impaired_model(seed, antennas, tags)
    for solver in (solve, solve_live):
        design = solver(H, method, power_w=0.5, starts=1, **model)
        assert design.method == method
        assert design.beams is None or solver is solve
        paper.assert_feasible(design, power_w=0.5)
        sent = design.precoder if design.beams is None else design.beams
        expected = paper.sum_rate(H, sent, design.alpha, design.combiners, **model)
        assert design.sum_rate == pytest.approx(expected, rel=1e-9)
        assert design.sum_rate <= upper_bound(H, power_w=0.5, **model)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("method", METHODS)
def test_awkward_channels_stay_finite(method):
    for name, H in AWKWARD.items():
        design = solve(H, method, starts=1)
        paper.assert_feasible(design)
        assert (design.sum_rate == 0) == (name in ("all zero", "far under the noise")), name


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_one_tag_and_units(seed, method):
    expected = np.log2(1 + 0.078 * np.linalg.norm(ONE) ** 4 / 1e-17)
    assert solve(ONE, method, starts=1).sum_rate == pytest.approx(expected)
    H = paper.channel(seed, 3, 3)
    rescaled = solve(1e3 * H, method, power_w=1e3, noise_w=1e-2, starts=2)
    assert rescaled.sum_rate == pytest.approx(solve(H, method, starts=2).sum_rate, rel=1e-3)


@pytest.mark.parametrize("method", LIVE_METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_order_and_phase_of_tags_change_nothing(seed, method):
    H = paper.channel(seed, 3, 3)
    relabelled = solve(H[:, [2, 0, 1]] * [1j, -1, 1], method, starts=2)
    assert relabelled.sum_rate == pytest.approx(solve(H, method, starts=2).sum_rate, rel=1e-3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_a_deadline_of_zero_still_gives_a_design(seed, method):
    design = solve(paper.channel(seed, 4, 6), method, deadline_s=0)
    paper.assert_feasible(design)
    assert design.sum_rate > 0


@pytest.mark.parametrize("seed", range(8))
def test_named_combiners(seed):
    H = paper.channel(seed, 4, 3)
    best = solve(H)
    zf, mrc = solve(H, combiner="zf"), evaluate(H, best.precoder, best.alpha, "mrc")
    responses = zf.combiners.conj().T @ H
    np.testing.assert_allclose(responses - np.diag(np.diag(responses)), 0, atol=1e-17)
    np.testing.assert_allclose(mrc.combiners, H / np.linalg.norm(H, axis=0))
    assert np.all(best.sinr > zf.sinr) and np.all(best.sinr > mrc.sinr)
    assert solve(H, "mrt-zf", combiner="mmse").sum_rate > solve(H, "mrt-zf").sum_rate


@pytest.mark.parametrize("seed", range(8))
def test_the_live_mrt_zf_sends_the_normalised_sum(seed):
    H = paper.channel(seed, 4, 3)
    total = (H.conj() / np.linalg.norm(H, axis=0)).sum(axis=1)
    np.testing.assert_allclose(solve_live(H, "mrt-zf").precoder, total / np.linalg.norm(total))


@pytest.mark.parametrize("seed", range(3))
def test_algorithms_1_and_2_never_lower_the_rate(seed):
    H = 3 * paper.channel(seed, 3, 5)
    problem, space = problem_of(H), BeamSpace(problem_of(H))
    fixed = solve(H, "low-snr", combiner="zf")
    combiners, rates = fixed.combiners, []
    for relaxed in fractional.precoder_iterates(problem, space, combiners, Search()):
        powers, directions = np.linalg.eigh(space.to_antennas(relaxed))
        beams = directions * np.sqrt(powers.clip(0))
        rates.append(paper.sum_rate(H, beams, problem.full_reflection, combiners))
    assert len(rates) > 2 and np.all(np.diff(rates) > -1e-9)
    shares = fractional.alpha_iterates(problem, fixed.precoder, combiners, Search())
    rates = [paper.sum_rate(H, fixed.precoder, 0.078 * share, combiners) for share in shares]
    assert len(rates) > 2 and np.all(np.diff(rates) > -1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_algorithm_2_agrees_with_a_grid(seed):
    H = 3 * paper.channel(seed, 2, 3)
    design = solve(H, "alpha-only")
    grid = itertools.product(np.linspace(0.01, 0.078, 9), repeat=3)
    best = max(paper.sum_rate(H, design.precoder, np.array(a), design.combiners) for a in grid)
    assert design.alpha.min() < 0.07
    assert design.sum_rate == pytest.approx(best, rel=1e-3)


@pytest.mark.parametrize("method", ["high-snr", "precoder-only"])
@pytest.mark.parametrize("seed", range(8))
def test_relaxed_precoders_agree_with_many_random_beams(seed, method):
    H = paper.channel(seed, 2, 2)
    design = solve(H, method)
    beams = paper.gaussian(np.random.default_rng(0), 50_000, 2)
    beams /= np.linalg.norm(beams, axis=1, keepdims=True)
    gains = 0.078 / 1e-17 / np.linalg.inv(H.conj().T @ H).diagonal().real
    best = np.log2(1 + gains * np.abs(beams @ H) ** 2).sum(axis=1).max()
    assert best - 1e-5 <= design.sum_rate <= best + 0.01


def test_the_sum_rate_is_not_concave_in_the_relaxed_precoder():
    def rate(powers):
        beams = np.diag(np.sqrt(powers))
        return evaluate(10 * np.eye(2), beams, [1, 1], np.ones((2, 2)), noise_w=1).sum_rate

    assert [rate([1, 0]), rate([0.5, 0.5]), rate([0, 1])] == pytest.approx(
        [12.29, 2, 12.29], abs=0.01
    )


def test_programs_are_compiled_once_per_size(monkeypatch):
    solve(paper.channel(0, 3, 4), "precoder-only")
    solve(paper.channel(0, 3, 4), "alpha-only")
    monkeypatch.setattr(cvxpy.Problem, "_construct_chain", lambda *_, **__: pytest.fail("compiled"))
    for method in ("precoder-only", "alpha-only"):
        assert solve(paper.channel(1, 3, 4), method).sum_rate > 0


@pytest.mark.parametrize("method", ["high-snr", "precoder-only", "alpha-only"])
@pytest.mark.parametrize("seed", range(3))
def test_failing_solvers_are_replaced(seed, monkeypatch, method):
    H = 3 * paper.channel(seed, 2, 3)
    expected = solve(H, method).sum_rate
    monkeypatch.setattr(convex, "SOLVERS", {"BROKEN": "", "SCS": "time_limit_secs"})
    assert solve(H, method).sum_rate == pytest.approx(expected, rel=0.01)
    monkeypatch.setattr(convex, "SOLVERS", {"BROKEN": ""})
    unaided = solve(H, method)
    paper.assert_feasible(unaided)
    assert unaided.sum_rate >= (0.99 if method == "high-snr" else 0.3) * expected


def test_flipping_nearly_matches_the_exhaustive_search():
    flipped, exhaustive = [], []
    for seed in range(20):
        H = 3 * paper.channel(seed, 4, 10)
        design = solve(H, "low-snr")
        coupling = np.abs(design.combiners.conj().T @ H * (design.precoder @ H)) ** 2 / 1e-17
        for rates, choose in ((flipped, flip_levels), (exhaustive, try_all_levels)):
            alpha = choose(coupling, 0.01, 0.078)
            rates.append(paper.sum_rate(H, design.precoder, alpha, design.combiners))
    assert 0.999 * sum(exhaustive) <= sum(flipped) <= sum(exhaustive)
    assert set(solve(3 * paper.channel(0, 4, 64), "low-snr").alpha) == {0.01, 0.078}


@pytest.mark.parametrize("gain", [0.1, 30])
@pytest.mark.parametrize("seed", range(8))
def test_low_high_takes_the_better(seed, gain):
    H = gain * paper.channel(seed, 6, 3)
    low, high = solve(H, "low-snr").sum_rate, solve(H, "high-snr").sum_rate
    assert (high > low) == (gain > 1)
    assert solve(H, "low-high").sum_rate == max(low, high)


@pytest.mark.parametrize("seed", range(3))
def test_the_fixed_alpha_variant_agrees_with_the_joint_solver(seed):
    H = 3 * paper.channel(seed, 2, 3)
    design = solve(H, "nelder-mead-fixed-alpha")
    assert np.all(design.alpha == 0.078)
    assert design.sum_rate == pytest.approx(solve(H, alpha_min=0.078).sum_rate, rel=1e-5)
