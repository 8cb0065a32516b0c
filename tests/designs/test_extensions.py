import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import paper_formula as paper
from bscreader import solve
from bscreader.designs import upper_bound


@given(st.integers(0, 2**32), st.integers(1, 6), st.integers(1, 6), st.floats(-4, 4))
def test_the_bound_holds_at_any_snr(seed, antennas, tags, log_gain):
    H = paper.channel(seed, antennas, tags) * 10**log_gain
    bound, rate = upper_bound(H), solve(H).sum_rate
    assert rate <= bound
    if tags == 1:
        assert bound == pytest.approx(rate, rel=1e-6, abs=0)


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_is_the_relaxations_optimum(seed):
    H = paper.channel(seed, 3, 4) * (0.078 / 1e-17) ** 0.25
    F = cp.Variable((3, 3), hermitian=True)
    real = [
        np.block([[B.real, -B.imag], [B.imag, B.real]])
        for B in (np.outer(h, h.conj()) for h in H.T)
    ]
    total = np.eye(6) + sum(cp.real(h @ F @ h.conj()) * B for h, B in zip(H.T, real, strict=True))
    relaxation = cp.Problem(cp.Maximize(cp.log_det(total) / 2), [F >> 0, cp.real(cp.trace(F)) <= 1])
    expected = relaxation.solve(cp.CLARABEL) / np.log(2)
    assert upper_bound(H, noise_w=1, alpha_max=1) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_a_bistatic_emitter_may_have_its_own_number_of_antennas(seed):
    H, forward = paper.channel(seed, 4, 1), paper.channel(100 + seed, 2, 1)
    design = solve(H, forward=forward)
    assert design.precoder.shape == (2,)
    gain = (np.linalg.norm(H) * np.linalg.norm(forward)) ** 2
    assert design.sinr[0] == pytest.approx(0.078 * gain / 1e-17)


@pytest.mark.parametrize("seed", range(8))
def test_an_ambient_carrier_leaves_combiners_and_alpha(seed):
    H, ambient_w = paper.channel(seed, 1, 2), np.array([1e-5, 1e-6])
    design = solve(H, ambient_w=ambient_w, power_w=123)
    levels = np.linspace(0.01, 0.078, 20)
    model = {"forward": np.sqrt(ambient_w)[None]}
    best = max(paper.sum_rate(H, [1], np.array([a, b]), **model) for a in levels for b in levels)
    assert design.sum_rate == pytest.approx(best)


@pytest.mark.parametrize("seed", range(8))
def test_a_multi_antenna_tag_gets_the_strongest_eigenmode(seed):
    H = paper.channel(seed, 4, 3)
    design = solve(H, "multi-antenna-tag", power_w=2)
    largest = np.linalg.eigvalsh(H.conj() @ H.conj().T @ H @ H.T)[-1]
    assert design.sinr == pytest.approx([0.078 * 2 * largest / 1e-17])
    response = design.combiners[:, 0].conj() @ H @ H.T @ design.precoder
    assert abs(response) ** 2 == pytest.approx(2 * largest, rel=1e-9, abs=0)
    assert solve(H, "multi-antenna-tag", power_w=2, true_channel=2 * H).sinr == pytest.approx(
        16 * design.sinr
    )


@pytest.mark.parametrize("method", ["joint", "mrt-zf"])
@pytest.mark.parametrize("seed", range(8))
def test_a_design_for_an_estimate_is_scored_on_the_truth(seed, method):
    H = paper.channel(seed, 4, 3)
    estimate = H + 0.3 * paper.channel(100 + seed, 4, 3)
    believed, real = solve(estimate, method), solve(estimate, method, true_channel=H)
    sent = believed.precoder if believed.beams is None else believed.beams
    expected = paper.sum_rate(H, sent, believed.alpha, believed.combiners)
    assert real.sum_rate == pytest.approx(expected)
    assert real.sum_rate != pytest.approx(believed.sum_rate)
    # Only a method that optimises must lose by a wrong estimate. MRT-ZF can gain by chance.
    if method == "joint":
        assert real.sum_rate < solve(H).sum_rate


@pytest.mark.parametrize("seed", range(8))
def test_a_wireless_powered_user_splits_its_time_best(seed):
    H, shares = paper.channel(seed, 4, 1), np.linspace(0.001, 0.999, 999)
    snr = 0.5 * np.linalg.norm(H) ** 4 / 1e-17
    rates = (1 - shares) * np.log2(1 + snr * shares / (1 - shares))
    design = solve(H, alpha_max=0.5, energy_share="best")
    assert design.energy_share == pytest.approx(shares[rates.argmax()], abs=1e-3)
    assert design.sum_rate == pytest.approx(rates.max(), rel=1e-5)
    halved = solve(2 * H, alpha_max=0.5, energy_share=0.5, true_channel=H)
    assert halved.sum_rate == pytest.approx(rates[499])
