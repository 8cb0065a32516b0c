"""A chart's trials, summed up per setting and method, and written as CSV."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from bscreader.experiments.study.journal import Journal
from bscreader.experiments.study.plan import Case, Chart, Setting, Sweep, stored_fields
from bscreader.experiments.study.statistics import Estimate, gain_percent, mean

CSV_VERSION = 1


class Summary(NamedTuple):
    setting: Setting
    method: str
    metrics: dict[str, Estimate]


def summarise(sweep: Sweep, journal: Journal, draws: int) -> list[Summary]:
    summaries = []
    for setting in sweep.settings:
        samples = [journal.samples(Case.of(setting, method), draws) for method in sweep.methods]
        first_rates = samples[0]["sum_rate"]
        for method, own in zip(sweep.methods, samples, strict=True):
            rates = own.pop("sum_rate")
            metrics = {
                "sum_rate": mean(rates),
                "gap": mean(first_rates - rates),
                "gain_percent": gain_percent(first_rates, rates),
                **{name: mean(values) for name, values in own.items()},
            }
            summaries.append(Summary(setting, method, metrics))
    return summaries


def summarise_chart(chart: Chart, journal: Journal) -> list[Summary]:
    """Panels that show the same trials give one row."""
    rows = (row for sweep in chart.sweeps for row in summarise(sweep, journal, chart.draws))
    return list({(row.setting, row.method): row for row in rows}.values())


def chart_csv(chart: Chart, journal: Journal) -> str:
    rows = []
    for setting, method, metrics in summarise_chart(chart, journal):
        row = {
            **stored_fields(setting),
            "method": method,
            "seed": journal.seed,
            "draws": chart.draws,
        }
        for name, estimate in metrics.items():
            row[name], row[f"{name}_ci95"] = ("" if math.isnan(x) else f"{x:.9g}" for x in estimate)
        rows.append(row)
    return to_csv(list(rows[0]), (list(row.values()) for row in rows))


def to_csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*header, "csv_version"])
    writer.writerows([*row, CSV_VERSION] for row in rows)
    return text.getvalue()
