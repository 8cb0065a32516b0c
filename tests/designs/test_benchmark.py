import pytest

from bscreader.experiments.benchmarks import solver


def test_the_benchmark_sets_like_against_like():
    figures = {figure.name: figure for figure in solver.measure(quick=True)}
    assert {"joint 16×12 cold", "joint 32×32 warm"} <= set(figures)
    for name in ("joint 4×4 cold", "joint 4×4 warm", "joint 8×8 cold", "joint 8×8 warm"):
        assert figures[name].ratio == figures[name].baseline_value / figures[name].value
        assert figures[f"{name}, sum rate"].ratio == pytest.approx(1, abs=0.01)
