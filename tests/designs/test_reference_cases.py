"""Against sum rates that were computed outside this project, on the paper's random channels."""

from pathlib import Path

import numpy as np
import pytest

from bscreader import solve

with np.load(Path(__file__).with_name("solver_cases.npz")) as archive:
    CASES = dict(archive)
SETS = sorted({key.split("/")[0] for key in CASES})
# Where two searches find the same maximum, their sum rates differ by how soon each one stops.
ROUNDING = 1e-9


def rates(name, method, count=None, seed=0):
    noise_w = float(CASES[f"{name}/noise_w"])
    channels = CASES[f"{name}/H"][:count]
    return np.array([solve(H, method, noise_w=noise_w, seed=seed).sum_rate for H in channels])


def cases_under(ours, theirs):
    """Each case that falls short by more than rounding, with its ratio. NaN falls short too."""
    return {case: ratio for case, ratio in enumerate(ours / theirs) if not ratio >= 1 - ROUNDING}


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("name", SETS)
def test_joint_is_never_worse_than_algorithm_3(name, seed):
    assert cases_under(rates(name, "joint", seed=seed), CASES[f"{name}/algorithm3"]) == {}


@pytest.mark.parametrize("name", SETS)
def test_joint_with_its_defaults_reaches_the_best_known_in_every_case(name):
    assert cases_under(rates(name, "joint"), CASES[f"{name}/best_known"]) == {}


@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize("method", ["mrt-zf", "low-snr"])
def test_closed_forms_match(name, method):
    expected = CASES[f"{name}/{method.replace('-', '_')}"]
    np.testing.assert_allclose(rates(name, method), expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "count"), [("n4m4", 4), ("n4m4_quiet", 3), ("n4m8", 1), ("n8m8", 1)]
)
def test_nelder_mead_matches_on_the_first_cases(name, count):
    expected = CASES[f"{name}/algorithm3"][:count].mean()
    assert rates(name, "nelder-mead", count).mean() == pytest.approx(expected, rel=0.01)
