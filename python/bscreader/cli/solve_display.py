"""The tables that `bscreader solve` shows."""

import click
import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table

from bscreader.designs import Design


def print_design(
    design: Design,
    shape: tuple[int, int],
    objective: str,
    bound: float | None,
    combining: str | list[str],
    floors_w: float | list[float] | None,
) -> None:
    console = Console(markup=False, highlight=False, soft_wrap=True)
    console.print(f"N = {shape[0]}, M = {shape[1]}, {design.method} design\n")
    console.print(_tag_table(design, combining, with_incident=floors_w is not None))
    if floors_w is not None and len(short := np.flatnonzero(design.incident_w < floors_w)):
        console.print(f"\ntags that get less than --min-incident: {', '.join(map(str, short))}")
    if design.order:
        console.print(f"\ndecoded in the order {', '.join(map(str, design.order))}")

    if design.beams is not None:
        console.print("\nIt sends a beam per tag, each with its own symbol; --json lists them.")
    elif len(design.precoder) > 1:
        antennas = _table("antenna", "power %", "phase °")
        powers = np.abs(design.precoder) ** 2
        phases = np.angle(design.precoder * design.precoder[0].conj(), deg=True).round(1) + 0.0
        for antenna, (share, phase) in enumerate(zip(powers / powers.sum(), phases, strict=True)):
            antennas.add_row(str(antenna), f"{100 * share:.1f}", f"{phase:.1f}")
        console.print("", antennas)

    console.print(f"\nsum rate     {design.sum_rate:.3f} bit/s/Hz")
    if objective != "sum-rate":
        console.print(f"objective    {design.objective_value:.3f} bit/s/Hz ({objective})")
    if len(design.precoder) > 1 and design.beams is None:
        console.print(f"power sent   {np.linalg.norm(design.precoder) ** 2:.4g} W")
    if bound:
        share = 100 * design.sum_rate / bound
        console.print(f"upper bound  {bound:.3f} bit/s/Hz; the design reaches {share:.1f} % of it")
    if design.energy_share is not None:
        console.print(f"energy for   {100 * design.energy_share:.1f} % of the time")


def print_stack_row(index: int, design: Design, bound: float | None) -> None:
    """A line for each channel as it is solved, which also shows progress."""
    if index == 0:
        click.echo("channel  sum rate  upper bound  (bit/s/Hz)")
    bound_text = "-" if bound is None else f"{bound:.3f}"
    click.echo(f"{index:7}  {design.sum_rate:8.3f}  {bound_text:>11}")


def _tag_table(design: Design, combining: str | list[str], with_incident: bool) -> Table:
    is_iq = np.broadcast_to(np.array(combining) == "iq", design.sinr.shape)
    share = np.where(is_iq, 0.5, 1)
    rates = share * np.log2(1 + design.sinr / share) * (1 - (design.energy_share or 0))
    # One tag with many antennas has the same α on all of them, and gets one row.
    tags = range(len(design.sinr))
    columns = {
        "tag": [str(tag) for tag in tags],
        "α": [f"{design.alpha[tag]:.4f}" for tag in tags],
        "SINR dB": [_decibels(sinr) for sinr in design.sinr],
        "bit/s/Hz": [f"{rate:.3f}" for rate in rates],
    }
    if is_iq.any():
        columns["combining"] = ["iq" if flag else "complex" for flag in is_iq]
    if with_incident:
        columns["incident dBm"] = [_decibels(1e3 * design.incident_w[tag]) for tag in tags]
    table = _table(*columns)
    for row in zip(*columns.values(), strict=True):
        table.add_row(*row)
    return table


def _decibels(ratio: float) -> str:
    return f"{10 * np.log10(ratio):.1f}" if ratio > 0 else "-"


def _table(*headings: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for heading in headings:
        table.add_column(heading, justify="right", no_wrap=True)
    return table
