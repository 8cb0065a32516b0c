"""`bscreader bench`."""

import dataclasses
import importlib
import json
import os
import platform

import click

# Each is `measure` in the module of that name under experiments/benchmarks.
_GROUPS = ("combiner", "chain", "latency", "loop", "hardware", "solver", "decode", "inventory")


@click.command("bench", short_help="Measure speed, each figure beside its baseline.")
@click.argument("groups", nargs=-1, type=click.Choice(_GROUPS))
@click.option("--quick", is_flag=True, help="Take fewer samples; the figures are rougher.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(groups: tuple[str, ...], quick: bool, as_json: bool) -> None:
    """Measure the named groups, or all. Leave the machine otherwise idle.

    \b
    Example:
      bscreader bench combiner loop --quick
    """
    from rich import box
    from rich.console import Console
    from rich.table import Table

    from bscreader._kernels import simd_target

    figures = []
    for group in groups or _GROUPS:
        with Console(stderr=True).status(f"measuring {group}", refresh_per_second=1):
            figures += importlib.import_module(f"bscreader.experiments.benchmarks.{group}").measure(
                quick
            )
    machine = {"processor": platform.machine(), "cores": os.cpu_count(), "simd": simd_target()}
    if as_json:
        rows = [dataclasses.asdict(figure) for figure in figures]
        click.echo(json.dumps({"format_version": 1, **machine, "figures": rows}))
        return

    table = Table("figure", "measured", "baseline", "ratio", box=box.SIMPLE_HEAD, show_edge=False)
    for figure in figures:
        baseline = figure.baseline_name and f"{figure.baseline_name}: {figure.baseline_value:.4g}"
        ratio = (
            None if figure.ratio is None else f"{figure.ratio:,.{0 if figure.ratio >= 100 else 2}f}"
        )
        table.add_row(figure.name, f"{figure.value:.4g} {figure.unit}", baseline, ratio)
    console = Console(markup=False, highlight=False)
    console.print("{processor}, {cores} cores, {simd}".format(**machine), table)
