"""Measures each numerical claim of the paper on the trials of the presets."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bscreader.experiments.study.journal import Journal
from bscreader.experiments.study.plan import Case, Chart, Setting
from bscreader.experiments.study.presets import (
    CONVERGENCE_SNRS_DB,
    GRIDS,
    NOISES_DBM,
    SEMI_ADAPTIVE,
    SIZE_AXES,
)
from bscreader.experiments.study.results import to_csv
from bscreader.experiments.study.statistics import Estimate, gain_percent, mean, ratio_db

# What is measured, what the paper says, and our figure.
Claim = tuple[str, str, str]

_SYMBOLS = {"field_m": "L", "antennas": "N", "tags": "M"}


@dataclass(frozen=True)
class _Trials:
    journal: Journal
    draws: int
    base: Setting
    joint: str

    def at(self, method: str, metric: str = "sum_rate", **changes: float) -> np.ndarray:
        return self.journal.samples(Case.of(self.base.but(**changes), method), self.draws)[metric]

    def over(self, method: str, *axes: str, metric: str = "sum_rate") -> np.ndarray:
        """A row for each point of those sweeps."""
        points = ({axis: value} for axis in axes for value in GRIDS[axis])
        return np.array([self.at(method, metric, **point) for point in points])

    def gain(self, better: str, worse: str, *axes: str) -> str:
        return _show(gain_percent(self.over(better, *axes), self.over(worse, *axes)), 1, "%")

    def where_best(self, method: str, rivals: tuple[str, ...], axis: str) -> str:
        best_rival = np.max([self.over(rival, axis).mean(axis=1) for rival in rivals], axis=0)
        return _spans(GRIDS[axis], self.over(method, axis).mean(axis=1) > best_rival * (1 + 1e-6))


def _show(estimate: Estimate, digits: int, unit: str = "") -> str:
    value = round(estimate.value, digits) + 0.0  # never "-0.0"
    return f"{value:.{digits}f} ± {estimate.margin:.{digits}f} {unit}".strip()


def _spans(values: tuple[float, ...], holds: np.ndarray) -> str:
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2)
    spans = (dict.fromkeys((values[first], values[end - 1])) for first, end in edges)
    return ", ".join(" to ".join(f"{value:g}" for value in span) for span in spans) or "none"


def _fig2a(trials: _Trials) -> Iterator[Claim]:
    gap = trials.over("nelder-mead", "snr_db") - trials.over("nelder-mead-fixed-alpha", "snr_db")
    yield "mean loss from fixing α (bit/s/Hz)", "under 0.04", _show(mean(gap), 3)
    where = trials.where_best("low-snr", ("high-snr",), "snr_db")
    yield "γ (dB) at which low-snr beats high-snr", "up to 34", where


def _fig2b(trials: _Trials) -> Iterator[Claim]:
    def rates(starts: int) -> np.ndarray:
        snrs = CONVERGENCE_SNRS_DB
        return np.array([trials.at("nelder-mead", snr_db=snr, starts=starts) for snr in snrs])

    for more, fewer, paper in ((15, 3, "small"), (15, 5, "small"), (20, 15, "negligible")):
        gain = gain_percent(rates(more), rates(fewer))
        yield f"gain of K₀ = {more} over K₀ = {fewer}", paper, _show(gain, 3, "%")


def _fig3a(trials: _Trials) -> Iterator[Claim]:
    angles = trials.over(trials.joint, *SIZE_AXES, metric="angle_deg")
    yield "mean angle to the energy beam", "large", _show(mean(angles), 0, "°")
    means = angles.mean(axis=1)
    yield "its range over L, N and M", "narrow", f"{means.min():.0f} to {means.max():.0f} °"


def _fig3b(trials: _Trials) -> Iterator[Claim]:
    for axis, paper in zip(SIZE_AXES, ("up to 70", "6 and up", "up to 11"), strict=True):
        where = trials.where_best("high-snr", ("low-snr",), axis)
        yield f"{_SYMBOLS[axis]} at which high-snr beats low-snr", paper, where
    gain = gain_percent(trials.at("high-snr", tags=1), trials.at("low-snr", tags=1))
    yield "their difference at M = 1", "none", _show(gain, 1, "%")


def _fig3c(trials: _Trials) -> Iterator[Claim]:
    def share(*axes: str) -> np.ndarray:
        return trials.over(trials.joint, *axes, metric="full_reflection_percent")

    yield "tags at full reflection", "over 80 %", _show(mean(share(*SIZE_AXES)), 1, "%")
    large_arrays = share("antennas")[np.array(GRIDS["antennas"]) >= 10]
    yield "the same with N of 10 or more", "about 100 %", _show(mean(large_arrays), 1, "%")
    few_tags = share("tags")[np.array(GRIDS["tags"]) <= 6]
    yield "the same with M up to 6", "about 100 %", _show(mean(few_tags), 1, "%")


def _fig4(trials: _Trials) -> Iterator[Claim]:
    joint = trials.joint
    for method, paper in zip(SEMI_ADAPTIVE, ("12.5 %", "23.5 %", "11.5 %"), strict=True):
        yield f"joint over {method}", paper, trials.gain(joint, method, *SIZE_AXES)
    for axis, paper in zip(SIZE_AXES, ("under 70", "over 5", "under 12"), strict=True):
        where = trials.where_best("alpha-only", SEMI_ADAPTIVE[:2], axis)
        yield f"{_SYMBOLS[axis]} at which alpha-only is the best of the three", paper, where
    for method, paper in zip((joint, *SEMI_ADAPTIVE), ("7.6", "7.3", "7.3", "6.4"), strict=True):
        loss = ratio_db(trials.at(method, eta=0), trials.at(method, eta=1))
        yield f"fall of {method} from η = 0 to 1", f"{paper} dB", _show(loss, 1, "dB")
    for method, paper in zip(SEMI_ADAPTIVE, ("3.9 %", "3.9 %", "23 %"), strict=True):
        yield f"joint over {method}, mean over η", paper, trials.gain(joint, method, "eta")
    for method in SEMI_ADAPTIVE:
        gain = gain_percent(trials.at(joint, eta=1), trials.at(method, eta=1))
        yield f"joint over {method} at η = 1", "about 0 %", _show(gain, 1, "%")


def _fig5(trials: _Trials) -> Iterator[Claim]:
    joint, rivals = trials.joint, ("low-high", "weighted-energy", "mrt-zf")
    for better, worse, paper in (
        ("low-high", "weighted-energy", "18 %"),
        ("low-high", "mrt-zf", "28 %"),
        (joint, "low-high", "4 %"),
        (joint, "weighted-energy", "over 20 %"),
        (joint, "mrt-zf", "over 20 %"),
    ):
        yield f"{better} over {worse}", paper, trials.gain(better, worse, *SIZE_AXES)
    for method, paper in zip(rivals, ("4 %", "15 %", "37 %"), strict=True):
        yield f"joint over {method}, mean over η", paper, trials.gain(joint, method, "eta")
    for eta, percents in ((0, (9, 29, 46)), (0.5, (3, 12, 43)), (1, (0, 0, 0))):
        for method, percent in zip(rivals, percents, strict=True):
            gain = gain_percent(trials.at(joint, eta=eta), trials.at(method, eta=eta))
            yield f"joint over {method} at η = {eta}", f"{percent} %", _show(gain, 1, "%")


def _optimisers(trials: _Trials) -> Iterator[Claim]:
    ours, theirs = trials.at("joint"), trials.at("nelder-mead")
    yield "joint over Algorithm 3", "", _show(gain_percent(ours, theirs), 2, "%")
    yield "least ratio of joint to Algorithm 3 in a draw", "", f"{np.min(ours / theirs):.4f}"
    yield "upper bound over joint", "", _show(gain_percent(trials.at("upper-bound"), ours), 1, "%")


_CLAIMS = {
    "fig2a": _fig2a,
    "fig2b": _fig2b,
    "fig3a": _fig3a,
    "fig3b": _fig3b,
    "fig3c": _fig3c,
    "fig4": _fig4,
    "fig5": _fig5,
    "optimisers": _optimisers,
}


def claims_csv(charts: list[Chart], journal: Journal) -> str:
    """A row per claim. Figure 2 sets the SNR itself, so its two noise columns are equal."""
    rows = []
    for chart in charts:
        joint = chart.sweeps[0].methods[0]
        by_noise = (
            _CLAIMS[chart.name](_Trials(journal, chart.draws, Setting(noise_dbm=noise), joint))
            for noise in NOISES_DBM
        )
        for claims in zip(*by_noise, strict=True):
            rows.append([chart.name, *claims[0][:2], *(claim[2] for claim in claims), chart.draws])
    ours = (f"ours at {noise:g} dBm" for noise in NOISES_DBM)
    return to_csv(["figure", "quantity", "paper", *ours, "draws"], rows)
