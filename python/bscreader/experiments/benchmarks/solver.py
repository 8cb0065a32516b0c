"""The joint solver against Algorithm 3 on SciPy: CPU time per call, on the same channels."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from bscreader.designs import Design, solve
from bscreader.designs.problem import NOISE_W, POWER_W
from bscreader.experiments.benchmarks.figures import Figure
from bscreader.experiments.study.channels import draw_channel
from bscreader.limits import MAX_ANTENNAS

# The channel that a warm start meets differs by this share of its amplitude.
_MOVEMENT = 0.02
_LEAST_TIMED_S = 0.05
_BASELINE = "Algorithm 3"
_RATE_STEPS = ([2.0, 4.0, 8.0], [0.25, 0.5, 1.0])
# Each floor, as a share of the power that a random beam would bring the tag.
_FLOOR_SHARE = 0.1


def measure(quick: bool) -> list[Figure]:
    """On the largest array Algorithm 3 takes minutes a channel, so that size has no baseline."""
    return [
        *_measure_size(4, 4, channels=2 if quick else 12, with_baseline=True),
        *_measure_size(8, 8, channels=1 if quick else 4, with_baseline=True),
        *_measure_size(16, 12, channels=1 if quick else 2, with_baseline=not quick),
        *_measure_size(MAX_ANTENNAS, MAX_ANTENNAS, channels=1 if quick else 4, with_baseline=False),
        *_measure_iq(4, 7, channels=2 if quick else 12),
    ]


def _timed(call: Callable[[], Design]) -> tuple[float, Design]:
    """Milliseconds per call, over enough calls to be well past the clock's resolution."""
    calls, began = 0, time.process_time()
    while True:
        for _ in range(calls or 1):
            design = call()
        calls += calls or 1
        if (elapsed_s := time.process_time() - began) >= _LEAST_TIMED_S:
            return 1e3 * elapsed_s / calls, design


def _measure_iq(antennas: int, tags: int, channels: int) -> list[Figure]:
    """I/Q combining, for the sum rate and as the live reader asks for it."""
    figures = []
    for label, is_live in (("I/Q", False), ("I/Q live", True)):
        costs_ms = []
        for draw in range(channels):
            channel = draw_channel(antennas, tags, draw=draw)
            options = _live_options(channel.H, draw) if is_live else {}
            options["combining"] = "iq"
            earlier = solve(channel.estimate(_MOVEMENT), **options)
            calls = [partial(solve, channel.H, warm_start=w, **options) for w in (None, earlier)]
            costs_ms.append([_timed(call)[0] for call in calls])
        figures += [
            Figure(f"joint {antennas}×{tags} {label} {kind}", float(cost_ms), "ms")
            for kind, cost_ms in zip(("cold", "warm"), np.mean(costs_ms, axis=0), strict=True)
        ]
    return figures


def _live_options(H: np.ndarray, seed: int) -> dict[str, Any]:
    """Goodput with muting, floors, and the phase noise of 2N - 1 oscillators."""
    antennas = len(H)
    shape = (2 * antennas - 1, antennas, antennas, 2)
    sources = np.random.default_rng(seed).normal(size=shape) @ np.array([1, 1j])
    return {
        "objective": "goodput",
        "rate_steps": _RATE_STEPS,
        "allow_mute": True,
        "phase_noise": sources * np.sqrt(NOISE_W / (2 * POWER_W)),
        "min_incident_w": _FLOOR_SHARE * POWER_W * np.mean(np.abs(H) ** 2, axis=0),
    }


def _measure_size(antennas: int, tags: int, channels: int, with_baseline: bool) -> list[Figure]:
    runs: dict[str, list[tuple[float, Design]]] = {"cold": [], "warm": [], _BASELINE: []}
    for draw in range(channels):
        channel = draw_channel(antennas, tags, draw=draw)
        earlier = solve(channel.estimate(_MOVEMENT))
        runs["cold"].append(_timed(partial(solve, channel.H)))
        runs["warm"].append(_timed(partial(solve, channel.H, warm_start=earlier)))
        if with_baseline:
            # Imports and CVXPY's compilation are not charged to the baseline.
            solve(channel.H, "nelder-mead", starts=1)
            runs[_BASELINE].append(_timed(partial(solve, channel.H, "nelder-mead")))

    def means(name: str) -> tuple[float, float]:
        cost_ms, rate = np.mean([(ms, design.sum_rate) for ms, design in runs[name]], axis=0)
        return float(cost_ms), float(rate)

    figures = []
    for kind in ("cold", "warm"):
        name, (cost_ms, rate) = f"joint {antennas}×{tags} {kind}", means(kind)
        if not with_baseline:
            figures.append(Figure(name, cost_ms, "ms"))
            continue
        base_ms, base_rate = means(_BASELINE)
        figures += [
            Figure(name, cost_ms, "ms", _BASELINE, base_ms, base_ms / cost_ms),
            Figure(f"{name}, sum rate", rate, "bit/s/Hz", _BASELINE, base_rate, rate / base_rate),
        ]
    return figures
