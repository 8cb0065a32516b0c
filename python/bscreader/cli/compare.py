"""`bscreader compare`: methods and variants of a scenario, on the same simulated channels."""

import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from bscreader.cli.interrupts import on_interrupt
from bscreader.cli.output_files import require_writable
from bscreader.cli.progress import progress
from bscreader.cli.scenario_options import scenario_from, scenario_options
from bscreader.errors import InputError

if TYPE_CHECKING:
    from bscreader.experiments.compare.results import Row

_DEFAULT_METHODS = "single-antenna,mrt-zf,joint"
_PLOT_FORMATS = (".png", ".svg", ".pdf")
_FILE = click.Path(path_type=Path, dir_okay=False)


@click.command("compare", short_help="Compare the goodput of methods on a simulated scenario.")
@scenario_options
@click.option(
    "--methods", metavar="A,B,...", help=f"Design methods.  [default: {_DEFAULT_METHODS}]"
)
@click.option(
    "--variant",
    "variant_texts",
    multiple=True,
    metavar='"NAME: SECTION.KEY=VALUE; ..."',
    help="The scenario with these changes, in place of the default methods. May be repeated.",
)
@click.option("--sweep", "sweep_text", metavar="SECTION.KEY=A,B,...", help="Vary one setting.")
@click.option(
    "--seeds",
    "seed_text",
    metavar="LIST",
    default="1-10",
    show_default=True,
    help="One simulated world for each seed.",
)
@click.option(
    "--seconds",
    default=2.0,
    show_default=True,
    help="Signal time of each run. With commercial tags the default is 6.",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, with every run.")
@click.option("--csv", "csv_path", type=_FILE, help="Also write the table to this file.")
@click.option("--plot", "plot_path", type=_FILE, help="Draw goodput in this .png, .svg or .pdf.")
@click.option("--overwrite", is_flag=True, help="Replace those files if they exist.")
def command(
    source: str,
    assignments: tuple[str, ...],
    methods: str | None,
    variant_texts: tuple[str, ...],
    sweep_text: str | None,
    seed_text: str,
    seconds: float,
    as_json: bool,
    csv_path: Path | None,
    plot_path: Path | None,
    overwrite: bool,
) -> None:
    """Run methods, then variants, of SCENARIO on the same seeds, and compare each with the first.

    Goodput is CRC-clean payload per second of signal, sounding included. Intervals are of 95 %
    confidence. Ctrl-C shows the seeds that are complete.

    \b
    Examples:
      bscreader compare --set tags.count=4 --plot methods.png
      bscreader compare paper --methods mrt-zf,joint --variant "sic: controller.receiver=sic"
      bscreader compare --methods joint --sweep simulation.doppler_hz=0,2,5 --csv doppler.csv
    """
    interrupted = on_interrupt()
    from bscreader.experiments.compare import plan

    if not 0 < seconds < math.inf:
        raise InputError(f"--seconds {seconds}: give a finite time above 0")
    if methods is None and not variant_texts:
        methods = _DEFAULT_METHODS
    variants = [] if methods is None else list(map(plan.method_variant, methods.split(",")))
    variants += map(plan.parse_variant, variant_texts)
    sweep = None if sweep_text is None else plan.parse_sweep(sweep_text)
    seeds = plan.parse_seeds(seed_text)
    cases = plan.cases_of(variants, sweep, lambda own: scenario_from(source, (*assignments, *own)))
    _check_outputs(csv_path, plot_path, overwrite)
    source_of_seconds = click.get_current_context().get_parameter_source("seconds")
    if source_of_seconds is click.core.ParameterSource.DEFAULT and any(
        case.scenario.link.protocol == "gen2" for case in cases
    ):
        seconds = 6.0  # finding the tags takes a second or two of each run

    from bscreader.experiments.compare.results import FORMAT_VERSION, rows_csv, summarise
    from bscreader.experiments.compare.trials import run_trials

    with progress(len(cases) * len(seeds)) as advance:
        trials = run_trials(cases, seeds, seconds, lambda: not interrupted.is_set(), advance)
    if not trials[0]:
        raise click.Abort
    rows = summarise(cases, trials, sweep)
    if as_json:
        record = {"format_version": FORMAT_VERSION, "scenario": source, "set": assignments}
        record |= {"variants": dict(variants), "seconds": seconds, "rows": rows}
        click.echo(json.dumps(record | {"interrupted": interrupted.is_set()}, allow_nan=False))
    else:
        _print_table(rows, [case.value for case in cases], seconds)

    # The run was long, and a file may have appeared meanwhile.
    mode = "wb" if overwrite else "xb"
    if csv_path:
        with csv_path.open(mode) as file:
            file.write(rows_csv(rows).encode())
    if plot_path:
        from bscreader.experiments.compare.plot import save_plot

        with plot_path.open(mode) as file:
            save_plot(rows, ", ".join((source, *assignments)), file, plot_path.suffix[1:].lower())


def _check_outputs(csv_path: Path | None, plot_path: Path | None, overwrite: bool) -> None:
    if plot_path and plot_path.suffix.lower() not in _PLOT_FORMATS:
        raise InputError(f"{plot_path}: end the plot's name in {', '.join(_PLOT_FORMATS)}")
    if csv_path and plot_path and csv_path.resolve() == plot_path.resolve():
        raise InputError(f"{csv_path}: give --csv and --plot a file each")
    for option, path in (("--csv", csv_path), ("--plot", plot_path)):
        if path:
            require_writable(path, option, overwrite)


def _print_table(rows: Sequence["Row"], values: Sequence[str | None], seconds: float) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    def estimate(row: "Row", name: str, unit: float, digits: int) -> str:
        parts = (row[name], row[f"{name}_ci95"] or None)
        return " ± ".join(f"{x / unit:.{digits}f}" for x in parts if x is not None) or "-"

    setting = rows[0]["setting"]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column("variant")
    headings = [setting.partition(".")[2]] if setting else []
    headings += ["goodput\nkbit/s", "× first", "weakest tag\nkbit/s", "longest\nsilence s"]
    for heading in (*headings, "packets\nok %", "runs\nclipped"):
        table.add_column(heading, justify="right")
    for row, value in zip(rows, values, strict=True):
        table.add_row(
            row["variant"],
            *([value] if setting else []),
            estimate(row, "goodput_bps", 1e3, 0),
            estimate(row, "ratio", 1, 2),
            estimate(row, "weakest_tag_bps", 1e3, 0),
            f"{row['longest_silence_s']:.2f}",
            f"{100 * row['packets_ok'] / row['packets_sent']:.1f}" if row["packets_sent"] else "-",
            str(row["runs_clipped"]),
        )
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 200
    console.print(table)
    seeds = rows[0]["seeds"]
    note = f"{seeds} seeds, with 95 % confidence intervals" if seeds > 1 else "one seed"
    console.print(f"\nSimulated: {seconds:g} s a run, {note}.")
