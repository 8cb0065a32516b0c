import itertools
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

import bscreader
import paper_formula as paper
from bscreader import _solver
from bscreader.designs import evaluate

seeds = st.integers(0, 2**32)
sizes = st.integers(1, 6)


def nearby_maximum(H, design, model):
    """The sum rate that SciPy reaches from the design, by finite differences of the formula."""
    antennas, tags = H.shape

    def loss(x):
        beam = x[: 2 * antennas].view(complex)
        return -paper.sum_rate(H, beam / np.linalg.norm(beam), x[2 * antennas :], **model)

    start = np.concatenate([design.precoder.view(float), design.alpha])
    bounds = [(None, None)] * 2 * antennas + [(paper.ALPHA_MIN, paper.ALPHA_MAX)] * tags
    return -minimize(loss, start, bounds=bounds).fun


@given(seeds, sizes, sizes)
def test_score_is_the_papers_formula_with_mmse_combiners(seed, antennas, tags):
    H, model = paper.impaired_model(seed, antennas, tags)
    design = bscreader.solve(H, power_w=2.0, **model)
    paper.assert_feasible(design, power_w=2.0)
    for combiners in (design.combiners, None):
        expected = paper.sinr(H, design.precoder, design.alpha, combiners, **model)
        np.testing.assert_allclose(design.sinr, expected, rtol=1e-7, atol=1e-12)
    assert design.sum_rate == pytest.approx(np.log2(1 + design.sinr).sum())
    response = np.sum(design.combiners.conj() * H, axis=0)
    np.testing.assert_allclose(np.angle(response), 0, atol=1e-9)


@pytest.mark.parametrize(("antennas", "tags"), [(4, 3), (4, 4), (3, 5), (2, 1)])
@pytest.mark.parametrize("seed", range(8))
def test_finite_differences_find_no_way_up_with_leakage_noise(seed, antennas, tags):
    H, model = paper.impaired_model(seed, antennas, tags)
    design = bscreader.solve(H, **model)
    assert nearby_maximum(H, design, model) < design.sum_rate + 1e-6

    blind = bscreader.solve(H, **{**model, "leakage_noise": None})
    assert evaluate(H, blind.precoder, blind.alpha, **model).sum_rate < design.sum_rate - 1e-3


@pytest.mark.parametrize(("seed", "tags"), list(itertools.product(range(5), (2, 3))))
def test_brute_force_agrees_on_two_antennas(seed, tags):
    H = 2 * paper.channel(seed, 2, tags)
    tilt, turn = np.meshgrid(np.linspace(0, np.pi / 2, 60), np.linspace(0, 2 * np.pi, 120))
    beams = np.stack([np.cos(tilt), np.sin(tilt) * np.exp(1j * turn)], axis=-1).reshape(-1, 2)
    best = 0
    for alpha in itertools.product((0.01, 0.03, 0.078), repeat=tags):
        powers = np.abs(beams @ H) ** 2 * alpha / 1e-17
        covariance = np.eye(2) + (H * powers[:, None, :]) @ H.conj().T
        share = powers * np.sum(H.conj() * np.linalg.solve(covariance, H[None]), axis=1).real
        best = max(best, -np.log2(1 - share).sum(axis=1).min())
    assert best - 1e-9 <= bscreader.solve(H).sum_rate <= best * 1.005


@given(seeds, st.integers(1, 32), st.floats(-60, 0))
def test_one_tag_gets_matched_beams_at_any_snr(seed, antennas, log_gain):
    H = paper.channel(seed, antennas, 1) * 10 ** (4 + log_gain / 4)
    design = bscreader.solve(H)
    assert design.sinr[0] == pytest.approx(0.078 * np.linalg.norm(H) ** 4 / 1e-17, rel=1e-9, abs=0)


@given(seeds, sizes, sizes)
def test_order_and_phase_of_tags_change_nothing(seed, antennas, tags):
    rng = np.random.default_rng(seed)
    H, order = paper.channel(seed, antennas, tags), rng.permutation(tags)
    design = bscreader.solve(H)
    relabelled = bscreader.solve(H[:, order] * np.exp(2j * np.pi * rng.random(tags)))
    assert relabelled.sum_rate == pytest.approx(design.sum_rate, rel=1e-8)
    np.testing.assert_allclose(relabelled.alpha, design.alpha[order], rtol=1e-3)
    np.testing.assert_allclose(relabelled.sinr, design.sinr[order], rtol=1e-3, atol=1e-6)


@given(seeds, sizes, sizes, st.floats(-20, 20), st.floats(-20, 20))
def test_units_change_nothing(seed, antennas, tags, log_gain, log_power):
    H, gain, power_w = paper.channel(seed, antennas, tags), 10**log_gain, 10**log_power
    scaled = bscreader.solve(H * gain, power_w=power_w, noise_w=1e-17 * gain**4 * power_w)
    assert scaled.sum_rate == pytest.approx(bscreader.solve(H).sum_rate, rel=1e-8)


@given(seeds, sizes, sizes)
def test_iterations_never_lower_the_rate(seed, antennas, tags):
    H, model = paper.impaired_model(seed, antennas, tags)
    fields = (H, *model.values(), 1.0, 1e-17, 0.01, 0.078)
    beam, alpha = paper.gaussian(np.random.default_rng(seed), antennas), np.full(tags, 0.03)
    rates = [
        _solver.joint(fields, beam, alpha, None, 0, 0, steps, None, None)[4] for steps in range(15)
    ]
    assert np.all(np.diff(rates) >= -1e-10)
    assert rates[-1] > rates[0]


@pytest.mark.parametrize("noise_w", [1e-10, 1e-17, 1e-26, 1e-36])
@pytest.mark.parametrize("seed", range(8))
def test_collinear_tags_share_one_dimension(seed, noise_w):
    h = paper.channel(seed, 4, 1)
    design = bscreader.solve(np.hstack([h, 1j * h, -h]), noise_w=noise_w)
    paper.assert_feasible(design)
    snr = np.linalg.norm(h) ** 4 / noise_w
    corners = np.array(list(itertools.product((0.01, 0.078), repeat=3))) * snr
    best = np.log2(1 + corners / (1 + corners.sum(axis=1, keepdims=True) - corners)).sum(1).max()
    assert design.sum_rate == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("amplitude_ratio", [10**2.5, 1e5])
@pytest.mark.parametrize("seed", range(8))
def test_a_tag_100_db_nearer_leaves_the_far_ones_audible(seed, amplitude_ratio):
    H = paper.channel(seed, 4, 3, spread_db=0) * [amplitude_ratio, 1, 1]
    design = bscreader.solve(H)
    paper.assert_feasible(design)
    # The best sum rate may give up one far tag. Their SINRs are those with the near tag nulled.
    far, near = H[:, 1:], H[:, :1] / np.linalg.norm(H[:, 0])
    nulled = far - near @ (near.conj().T @ far)
    expected = paper.sinr(nulled, design.precoder, design.alpha[1:], forward=far)
    np.testing.assert_allclose(design.sinr[1:], expected, rtol=1e-6)
    assert design.sinr[1:].max() > 1
    assert design.sum_rate == pytest.approx(bscreader.solve(H, starts=1000).sum_rate, rel=1e-6)
    assert design.sum_rate > bscreader.solve(H, "mrt-zf").sum_rate


@pytest.mark.parametrize("seed", range(8))
def test_a_silent_tag_changes_nothing_for_the_others(seed):
    H = paper.channel(seed, 4, 3)
    design = bscreader.solve(np.insert(H, 1, 0, axis=1))
    paper.assert_feasible(design)
    assert design.sinr[1] == 0
    assert design.sum_rate == pytest.approx(bscreader.solve(H).sum_rate, rel=1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_muting_pays_where_it_is_allowed(seed):
    H = 10 * paper.channel(seed, 2, 5)
    design = bscreader.solve(H, alpha_min=0)
    assert np.count_nonzero(design.alpha > 1e-9) == 2
    assert design.sum_rate > bscreader.solve(H).sum_rate + 1


@pytest.mark.parametrize("shape", [(32, 32), (1, 64), (32, 1)])
def test_the_largest_sizes(shape):
    H = paper.channel(0, *shape)
    design = bscreader.solve(H)
    assert design.sum_rate == pytest.approx(paper.sum_rate(H, design.precoder, design.alpha))


@pytest.mark.parametrize("seed", range(8))
def test_a_warm_start_follows_a_moving_channel(seed):
    H, model = paper.impaired_model(seed, 4, 3)
    design = first = bscreader.solve(H, **model)
    for step in range(20):
        H = H + 0.01 * paper.channel(100 + step, 4, 3)
        design = bscreader.solve(H, warm_start=design, **model)
    # It stays on its own local maximum, which another may have overtaken by now.
    assert design.sum_rate == pytest.approx(nearby_maximum(H, design, model), rel=1e-5)
    assert design.sum_rate > paper.sum_rate(H, first.precoder, first.alpha, **model)


def test_a_warm_start_that_reaches_no_tag_starts_afresh():
    H = np.array([[3e-4], [0]])
    blind = SimpleNamespace(precoder=[0, 1], alpha=[0.078])
    assert bscreader.solve(H, warm_start=blind).sum_rate == bscreader.solve(H).sum_rate > 0


@pytest.mark.parametrize("seed", range(8))
def test_a_deadline_returns_a_feasible_design_early(seed):
    H = paper.channel(seed, 16, 16)
    hurried, full = bscreader.solve(H, deadline_s=0), bscreader.solve(H)
    paper.assert_feasible(hurried)
    assert 0 < hurried.sum_rate < full.sum_rate
    assert bscreader.solve(H, deadline_s=1e300).sum_rate == full.sum_rate


def test_threads_get_the_same_bits():
    H = paper.channel(0, 8, 8)
    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(lambda _: bscreader.solve(H).precoder.tobytes(), range(8)))) == 1


def test_other_threads_run_during_a_solve():
    # With so long a switch interval, this thread gets a turn only if the solver gives it one.
    H, progress, interval_s = paper.channel(0, 32, 32), [], sys.getswitchinterval()

    def solve_until_noticed():
        for _ in range(50):
            if progress:
                return True
            bscreader.solve(H)
        return False

    sys.setswitchinterval(1000)
    try:
        with ThreadPoolExecutor(1) as pool:
            noticed = pool.submit(solve_until_noticed)
            progress.append(True)
            assert noticed.result()
    finally:
        sys.setswitchinterval(interval_s)


def test_imports_stay_light():
    script = (
        "import sys, bscreader; assert 'numpy' not in sys.modules; bscreader.solve([[1e-4]]);"
        "assert not {'scipy', 'cvxpy', 'matplotlib', 'gnuradio'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
