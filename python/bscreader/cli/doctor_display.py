"""The tables that `bscreader doctor` shows."""

from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bscreader.experiments.doctor.finding import Finding

if TYPE_CHECKING:
    from bscreader.experiments.doctor.survey import Levels

_COLOURS = {"ok": "green", "warn": "yellow", "fail": "red"}


def _console() -> Console:
    return Console(markup=False, highlight=False, emoji=False)


def print_findings(title: str, findings: list[Finding]) -> None:
    table = Table(box=None, show_header=False)
    table.add_column(width=4)
    table.add_column(width=13)
    table.add_column(overflow="fold")
    for finding in findings:
        words = Text(finding.detail)
        if finding.advice:
            words.append(f"\n→ {finding.advice}", "bold")
        table.add_row(Text(finding.status, _COLOURS[finding.status]), finding.check, words)
    _console().print(Text(title, "bold"), table, "", sep="\n")


def print_levels(levels: "Levels", isolation_db: list[list[float]] | None) -> None:
    """One row for each receive antenna. Wide arrays continue in further tables."""
    console, pairs_db = _console(), isolation_db or levels.coupling_db
    columns = {f"tx {tx}": column for tx, column in enumerate(zip(*pairs_db, strict=True))}
    columns |= {"headroom dB": tuple(levels.headroom_db), "noise dBFS": tuple(levels.noise_dbfs)}
    console.print(
        "Isolation in dB, by the calibration given:"
        if isolation_db
        else "Leakage in dB, from transmit to receive sample. It includes both gains, so only\n"
        "differences are isolation; --tx-full-scale and --rx-full-scale make it absolute."
    )
    headings = list(columns)
    for start in range(0, len(headings), 6):
        shown = headings[start : start + 6]
        table = Table("", box=box.SIMPLE_HEAD, show_edge=False)
        for heading in shown:
            table.add_column(heading, justify="right")
        for rx in range(len(pairs_db)):
            table.add_row(f"rx {rx}", *(f"{columns[heading][rx]:.1f}" for heading in shown))
        console.print(table)
