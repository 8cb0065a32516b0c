"""A study's result files: written whole or not at all, and replaced only on request."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from bscreader.errors import InputError
from bscreader.experiments.study.claims import claims_csv
from bscreader.experiments.study.journal import Journal
from bscreader.experiments.study.plan import Chart, stored_fields
from bscreader.experiments.study.results import chart_csv


class Output(NamedTuple):
    path: Path
    plan: str
    render: Callable[[], bytes]


def outputs_of(
    charts: list[Chart], journal: Journal, folder: Path, with_claims: bool
) -> list[Output]:
    def plan(*sources: Chart) -> str:
        return json.dumps([journal.seed, *map(stored_fields, sources)])

    def files_of(chart: Chart) -> list[Output]:
        def picture() -> bytes:
            from bscreader.experiments.study.plots import chart_png

            return chart_png(chart, journal)

        def table() -> bytes:
            return chart_csv(chart, journal).encode()

        return [
            Output(folder / f"{chart.name}.csv", plan(chart), table),
            Output(folder / f"{chart.name}.png", plan(chart), picture),
        ]

    outputs = [output for chart in charts for output in files_of(chart)]
    if with_claims:
        # The byte-order mark lets spreadsheets read the Greek letters.
        outputs.append(
            Output(
                folder / "claims.csv",
                plan(*charts),
                lambda: claims_csv(charts, journal).encode("utf-8-sig"),
            )
        )
    return outputs


def refuse_to_replace(outputs: list[Output], journal: Journal) -> None:
    for output in outputs:
        if output.path.exists() and journal.plan_of(output.path.name) != output.plan:
            raise InputError(
                f"{output.path}: holds other results: choose another --out folder, or add"
                " --overwrite (finished trials are reused)"
            )


def write_output(output: Output, journal: Journal, overwrite: bool) -> None:
    """A file that the same plan has already made stays as it is, with any edits."""
    if output.path.exists() and not overwrite:
        return
    partial = output.path.with_name(f".{output.path.name}.partial")
    partial.write_bytes(output.render())
    # In this order, no kill can leave an old file under the new plan.
    output.path.unlink(missing_ok=True)
    journal.set_plan(output.path.name, output.plan)
    partial.replace(output.path)
