"""Runs the trials that a journal still lacks."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice
from typing import NamedTuple

from bscreader.experiments.study.journal import Journal
from bscreader.experiments.study.plan import Case, Chart, is_nelder_mead
from bscreader.experiments.study.trial import run_trials
from bscreader.experiments.study.workers import Workers

_INTERRUPT_POLL_S = 0.1


class Batch(NamedTuple):
    case: Case
    draws: list[int]


def missing_batches(charts: Iterable[Chart], journal: Journal) -> list[Batch]:
    """Charts that share a case share its trials."""
    wanted: dict[Case, int] = {}
    for chart in charts:
        for case in chart.cases():
            wanted[case] = max(chart.draws, wanted.get(case, 0))
    return [
        batch
        for case, draws in wanted.items()
        for batch in _batches(case, journal.missing_draws(case, draws))
    ]


def _batches(case: Case, draws: list[int]) -> Iterator[Batch]:
    """A batch takes up to about a second: little is lost in a kill, and commits are still rare."""
    if is_nelder_mead(case.method):
        size = 1
    else:
        size = 10 if case.method == "precoder-only" or case.setting.tags > 8 else 50
    return (Batch(case, draws[first : first + size]) for first in range(0, len(draws), size))


def run_batches(
    batches: Iterable[Batch], journal: Journal, workers: Workers, on_trials: Callable[[int], None]
) -> None:
    waiting = iter(batches)
    pending: dict[Future, Batch] = {}
    while True:
        workers.raise_if_interrupted()
        for batch in islice(waiting, workers.max_pending - len(pending)):
            future = workers.executor.submit(run_trials, batch.case, journal.seed, batch.draws)
            pending[future] = batch
        if not pending:
            return
        for future in wait(pending, _INTERRUPT_POLL_S, FIRST_COMPLETED).done:
            batch = pending.pop(future)
            journal.record(batch.case, batch.draws, future.result())
            on_trials(len(batch.draws))
