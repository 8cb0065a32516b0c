from types import SimpleNamespace

import numpy as np
import pytest

import paper_formula as paper
from bscreader import InputError, solve
from bscreader.designs import evaluate, solve_live

H = paper.channel(0, 3, 2)


@pytest.mark.parametrize("method", ["joint", "low-snr"])
@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"H": np.ones(3)}, "H has shape"),
        ({"H": np.ones((2, 2, 2))}, "H has shape"),
        ({"H": np.ones((0, 2))}, "1 to 32 antennas"),
        ({"H": np.ones((33, 2))}, "1 to 32 antennas"),
        ({"H": np.ones((2, 65))}, "1 to 64 tags"),
        ({"H": np.broadcast_to(1.0, (10**6, 10**6))}, "limits"),
        pytest.param(
            {"H": [[1, 2], [3]]}, "rectangular", marks=pytest.mark.filterwarnings("ignore")
        ),
        ({"H": "channel.csv"}, "array of numbers"),
        ({"H": None}, "array of numbers"),
        ({"H": H * np.nan}, "H holds NaN"),
        ({"H": H * 1e200}, "units"),
        ({"forward": H.T}, "forward is 2 x 3"),
        ({"power_w": 0}, "power_w"),
        ({"power_w": "1 W"}, "power_w"),
        ({"noise_w": np.nan}, "noise_w"),
        ({"alpha_min": 0.5}, "alpha_min"),
        ({"alpha_max": 1.5}, "alpha_max"),
        ({"noise_covariance": np.eye(2)}, "3 x 3"),
        ({"noise_covariance": np.zeros((3, 3))}, "positive definite"),
        ({"noise_covariance": np.tri(3)}, "Hermitian"),
        ({"leakage_noise": np.full((3, 3), np.inf)}, "leakage_noise"),
        ({"deadline_s": -1}, "deadline_s"),
        ({"deadline_s": "soon"}, "deadline_s"),
        ({"seed": -1}, "seed"),
        ({"seed": 0.5}, "seed"),
        ({"starts": 0}, "starts"),
        ({"method": "best"}, "choose from joint"),
        ({"combiner": "best"}, "mmse, zf, mrc"),
        ({"ambient_w": [1, 2, 3]}, "ambient_w"),
        ({"ambient_w": -1}, "ambient_w"),
        ({"ambient_w": 1, "forward": H}, "ambient_w"),
        ({"energy_share": 1.0}, "energy_share"),
        ({"true_channel": H.T}, "true_channel"),
        ({"true_channel": H * np.nan}, "true_channel"),
    ],
)
def test_solve_names_the_fault(method, change, words):
    with pytest.raises(InputError, match=words):
        solve(**{"H": H, "method": method, **change})


@pytest.mark.parametrize(
    "warm_start",
    [
        "yesterday's",
        SimpleNamespace(precoder=[1, 0], alpha=[0.05, 0.05]),
        SimpleNamespace(precoder=[0, 0, 0], alpha=[0.05, 0.05]),
        SimpleNamespace(precoder=[1, 0, 0], alpha=[np.nan, 0.05]),
    ],
)
def test_a_bad_warm_start(warm_start):
    with pytest.raises(InputError, match="warm_start"):
        solve(H, warm_start=warm_start)


@pytest.mark.parametrize(
    ("design", "words"),
    [
        (([1, 0], [0.1, 0.1]), "precoder"),
        (([1, 0, np.nan], [0.1, 0.1]), "precoder"),
        (([1, 0, 0], [0.1]), "alpha"),
        (([1, 0, 0], [0.1, -0.1]), "alpha"),
        (([1, 0, 0], [0.1, 0.1], np.eye(3)), "combiners"),
    ],
)
def test_evaluate_names_the_fault(design, words):
    with pytest.raises(InputError, match=words):
        evaluate(H, *design)


def test_the_live_reader_refuses_what_it_cannot_send():
    with pytest.raises(InputError, match="not available"):
        solve_live(H, "multi-antenna-tag")
    with pytest.raises(InputError, match="live carrier"):
        solve_live(H, energy_share=0.5)


def test_any_memory_order_and_type_of_array_will_do():
    expected = solve(H).sum_rate
    for same in (H.tolist(), np.asfortranarray(H), H.astype(">c16"), np.repeat(H, 2, 1)[:, ::2]):
        assert solve(same).sum_rate == expected
    assert solve(H.astype(np.complex64)).sum_rate == pytest.approx(expected)
