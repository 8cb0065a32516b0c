"""Runs the cases, a seed at a time."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from bscreader.experiments.compare.plan import Case
from bscreader.experiments.sessions.session import Session


class Trial(NamedTuple):
    """What one run delivered."""

    seed: int
    goodput_bps: float
    weakest_tag_bps: float
    longest_silence_s: float
    sum_rate: float
    packets_sent: int
    packets_ok: int
    packets_wrong: int
    clipped: bool

    @classmethod
    def of(cls, seed: int, summary: dict[str, Any]) -> "Trial":
        tags = summary["tags"]
        return cls(
            seed,
            summary["goodput_bps"],
            min(tag["goodput_bps"] for tag in tags),
            max(tag["longest_silence_s"] for tag in tags),
            summary["sum_rate"],
            sum(tag["packets_sent"] for tag in tags),
            sum(tag["packets_ok"] for tag in tags),
            sum(tag["packets_wrong"] for tag in tags),
            "ADC clipping" in summary["event_counts"],
        )


def run_trials(
    cases: Sequence[Case],
    seeds: Sequence[int],
    seconds: float,
    keep_going: Callable[[], bool],
    advance: Callable[[int], None],
) -> list[list[Trial]]:
    """Each case's trials. If it is stopped early, those of the seeds that every case finished."""
    trials: list[list[Trial]] = [[] for _ in cases]
    for seed in seeds:
        row = []
        for case in cases:
            summary = Session(case.scenario, seconds, seed).run(keep_going)
            if not keep_going():
                return trials
            row.append(Trial.of(seed, summary))
            advance(1)
        for own, trial in zip(trials, row, strict=True):
            own.append(trial)
    return trials
