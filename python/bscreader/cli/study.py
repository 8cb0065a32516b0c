"""`bscreader study`: Monte Carlo sweeps, and the paper's figures."""

import itertools
import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bscreader.cli.progress import progress
from bscreader.errors import InputError

if TYPE_CHECKING:
    from bscreader.experiments.study.journal import Journal
    from bscreader.experiments.study.plan import Chart

_MAX_VALUES = 200
_MAX_PANELS = 24
_MAX_TRIALS = 20_000_000

Values = tuple[float, ...]


class _Values(click.ParamType):
    """Numbers and inclusive ranges, such as 4,8,16 or 20:200:20."""

    name = "values"

    def __init__(self, least: float, most: float, whole: bool = False) -> None:
        self.least, self.most, self.whole = least, most, whole

    def convert(self, value: Any, param: Any, ctx: Any) -> Values:
        try:
            values = sorted({x for part in value.split(",") for x in self._expand(part)})
        except (ValueError, ArithmeticError):
            self.fail(f"{value!r}: give up to {_MAX_VALUES} numbers, like 4,8,16 or 4:20:2")
        for x in values:
            if not self.least <= x <= self.most or (self.whole and x != int(x)):
                kind = "whole numbers" if self.whole else "numbers"
                self.fail(f"{x:g}: give {kind} from {self.least:g} to {self.most:g}")
        return tuple(values)

    @staticmethod
    def _expand(part: str) -> list[float]:
        numbers = [float(text) for text in part.split(":")]
        if len(numbers) == 1:
            return numbers
        first, last, step = numbers if len(numbers) > 2 else (*numbers, 1.0)
        count = math.floor((last - first) / step + 1e-9) + 1
        if not 1 <= count <= _MAX_VALUES:
            raise ValueError
        return [round(first + index * step, 9) for index in range(count)]


@click.command(
    "study",
    short_help="Compare designs over random channels, or redo the paper's figures.",
    epilog="""\b
Examples:
  bscreader study fig5 --draws 100
  bscreader study paper --draws 200 --nelder-mead-draws 40 --out paper
  bscreader study --antennas 4:16:4 --tags 4,8 --methods joint,low-high,mrt-zf""",
)
@click.argument("presets", nargs=-1)
@click.option("--field-m", type=_Values(1, 1e5), help="Side L of the field.  [default: 100]")
@click.option("--antennas", type=_Values(1, 32, whole=True), help="N.  [default: 4]")
@click.option("--tags", type=_Values(1, 64, whole=True), help="M.  [default: 4]")
@click.option("--eta", type=_Values(0, 1), help="CSI error η.  [default: 0]")
@click.option("--noise-dbm", type=_Values(-200, 30), help="Noise power.  [default: -140]")
@click.option("--snr-db", type=_Values(-100, 200), help="Set the noise by the paper's SNR γ.")
@click.option(
    "--starts", type=_Values(1, 1000, whole=True), help="Algorithm 3's K₀.  [default: 15]"
)
@click.option("--methods", help="A list; gains are the first's.  [default: joint,low-high,mrt-zf]")
@click.option(
    "--combining",
    type=click.Choice(["complex", "iq"], case_sensitive=False),
    help="With iq, tags send real signals and every method gets I/Q combiners.  [default: complex]",
)
@click.option(
    "--draws",
    type=click.IntRange(2, 1_000_000),
    default=1000,
    show_default=True,
    help="Random channels per point.",
)
@click.option(
    "--nelder-mead-draws",
    type=click.IntRange(2, 1_000_000),
    help="Draws for charts that run Algorithm 3, which is slow.  [default: as --draws]",
)
@click.option(
    "--algorithm3",
    is_flag=True,
    help="Use nelder-mead in place of joint in figures 3 to 5, as the paper did.",
)
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="study",
    show_default=True,
    help="Folder for the results.",
)
@click.option("--overwrite", is_flag=True, help="Replace result files that are already there.")
@click.option("--workers", type=click.IntRange(1, 512), help="Processes.  [default: one per core]")
@click.option("--dask", metavar="ADDRESS", help="Run on the Dask scheduler at this address.")
def command(
    presets: tuple[str, ...],
    methods: str | None,
    combining: str | None,
    draws: int,
    nelder_mead_draws: int | None,
    algorithm3: bool,
    seed: int,
    out: Path,
    overwrite: bool,
    workers: int | None,
    dask: str | None,
    **axes: Values | None,
) -> None:
    """Compare designs over random channels.

    PRESETS are the paper's figures: fig2a, fig2b, fig3a, fig3b, fig3c, fig4, fig5, optimisers, or
    paper for all of them. Without one, the options that take VALUES (4,8,16 or 4:20:2) say what to
    sweep. It writes a CSV file and a plot for each, and prints their names. Repeat the command to
    resume after an interruption.
    """
    from bscreader.experiments.study.journal import open_journal
    from bscreader.experiments.study.outputs import outputs_of, refuse_to_replace, write_output

    given = {axis: values for axis, values in axes.items() if values}
    if presets and (given or methods or combining):
        raise InputError(
            "a preset fixes its own sweeps and methods: drop the preset or the options"
        )
    if algorithm3 and not presets:
        raise InputError("--algorithm3 is for presets: name nelder-mead in --methods instead")
    if dask and workers:
        raise InputError("--dask uses the cluster's workers: drop --workers")
    charts = [
        replace(chart, draws=(nelder_mead_draws or draws) if chart.runs_nelder_mead else draws)
        for chart in (
            _presets(presets, algorithm3)
            if presets
            else [_sweep(given, methods, combining or "complex")]
        )
    ]
    if sum(chart.draws * len(set(chart.cases())) for chart in charts) > _MAX_TRIALS:
        raise InputError(
            f"that is over {_MAX_TRIALS:,} trials: lower --draws or sweep fewer values"
        )

    out.mkdir(parents=True, exist_ok=True)
    with open_journal(out / "trials.sqlite", seed) as journal:
        outputs = outputs_of(charts, journal, out, with_claims="paper" in map(str.lower, presets))
        if not overwrite:
            refuse_to_replace(outputs, journal)
        _run(charts, journal, workers, dask)
        for output in outputs:
            write_output(output, journal, overwrite)
            click.echo(output.path)


def _presets(names: tuple[str, ...], algorithm3: bool) -> list["Chart"]:
    from bscreader.experiments.study.presets import paper_charts

    known = paper_charts("nelder-mead" if algorithm3 else "joint")
    chosen: dict[str, Chart] = {}
    for name in map(str.lower, names):
        # "fig3" is all of its parts, and "fig4a" is a panel of fig4.
        matches = [key for key in known if name in ("paper", key, key.rstrip("abc"))]
        matches = matches or [key for key in ("fig4", "fig5") if name in (key + p for p in "abcd")]
        if not matches:
            raise InputError(f"preset {name!r} is unknown: choose from {', '.join(known)} or paper")
        chosen |= {key: known[key] for key in matches}
    return list(chosen.values())


def _sweep(axes: dict[str, Values], method_list: str | None, combining: str) -> "Chart":
    """The option with the most values runs along the plot. The others make panels."""
    from bscreader.designs.methods import MULTI_ANTENNA_TAG, require_method
    from bscreader.experiments.study.plan import (
        STUDY_METHODS,
        Chart,
        Setting,
        Sweep,
        is_nelder_mead,
    )

    names = (method_list or "joint,low-high,mrt-zf").lower().split(",")
    methods = tuple(dict.fromkeys(name.strip() for name in names))
    for method in methods:
        require_method(method, STUDY_METHODS)
    if combining == "iq" and MULTI_ANTENNA_TAG in methods:
        raise InputError(f"{MULTI_ANTENNA_TAG} has one complex signal: drop it or --combining")
    if "snr_db" in axes and "noise_dbm" in axes:
        raise InputError("--snr-db sets the noise: drop --noise-dbm")
    if "starts" in axes and not any(map(is_nelder_mead, methods)):
        raise InputError("--starts is Algorithm 3's K₀: add nelder-mead to --methods")

    others = dict(sorted(axes.items())) or {"field_m": (Setting.field_m,)}
    axis = max(others, key=lambda name: len(others[name]))
    values = others.pop(axis)
    if math.prod(map(len, others.values())) > _MAX_PANELS:
        raise InputError(f"that is over {_MAX_PANELS} panels: give fewer options several values")
    base = Setting(combining=combining)
    sweeps = tuple(
        Sweep(base.but(**dict(zip(others, fixed, strict=True))), axis, values, methods)
        for fixed in itertools.product(*others.values())
    )
    title = "Mean sum rate with I/Q combining" if combining == "iq" else "Mean sum rate"
    return Chart("sweep", title, sweeps, min(len(sweeps), 3))


def _run(charts: list["Chart"], journal: "Journal", count: int | None, dask: str | None) -> None:
    from concurrent.futures import BrokenExecutor

    from bscreader.experiments.study.runner import missing_batches, run_batches
    from bscreader.experiments.study.workers import dask_workers, local_workers

    batches = missing_batches(charts, journal)
    total = sum(len(batch.draws) for batch in batches)
    if not batches:
        return
    pool = dask_workers(dask) if dask else local_workers(count)
    try:
        with pool as workers, progress(total) as advance:
            run_batches(batches, journal, workers, advance)
    except BrokenExecutor:
        raise click.ClickException("the workers were lost: repeat the command to resume") from None
