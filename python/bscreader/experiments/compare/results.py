"""A comparison's trials, summed up per case."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from bscreader.experiments.compare.plan import Case, Sweep, value_in
from bscreader.experiments.compare.trials import Trial
from bscreader.experiments.study.results import to_csv
from bscreader.experiments.study.statistics import Estimate, mean, ratio

FORMAT_VERSION = 1
Row = dict[str, Any]


def summarise(
    cases: Sequence[Case], trials: Sequence[Sequence[Trial]], sweep: Sweep | None
) -> list[Row]:
    """A row per case. Ratios are to the first variant at the same value, seed by seed."""
    rows = []
    references: dict[str | None, np.ndarray] = {}
    for case, own in zip(cases, trials, strict=True):
        column = dict(zip(Trial._fields, np.array(own, float).T, strict=True))
        goodput = column["goodput_bps"]
        reference = references.setdefault(case.value, goodput)
        rows.append(
            {
                "variant": case.variant,
                "setting": sweep.setting if sweep else None,
                "value": value_in(case.scenario, sweep.setting) if sweep else None,
                "seeds": len(own),
                **_estimated("goodput_bps", mean, goodput),
                **_estimated("ratio", ratio, goodput, reference),
                **_estimated("weakest_tag_bps", mean, column["weakest_tag_bps"]),
                **_estimated("sum_rate", mean, column["sum_rate"]),
                "longest_silence_s": float(column["longest_silence_s"].max()),
                **{key: int(column[key].sum()) for key in column if key.startswith("packets")},
                "runs_clipped": int(column["clipped"].sum()),
                "runs": [trial._asdict() for trial in own],
            }
        )
    return rows


def rows_csv(rows: Sequence[Row]) -> str:
    header = [key for key in rows[0] if key != "runs"]
    return to_csv(header, ([_cell(row[key]) for key in header] for row in rows))


def _estimated(name: str, estimator: Any, *samples: np.ndarray) -> dict[str, float | None]:
    """One seed gives no interval, and a reference that delivered nothing gives no ratio."""
    if len(samples[0]) > 1:
        estimate = estimator(*samples)
    else:
        estimate = Estimate(estimator(*(np.tile(s, 2) for s in samples)).value, math.nan)
    value, margin = (number if math.isfinite(number) else None for number in estimate)
    return {name: value, f"{name}_ci95": margin}


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value:.9g}"
    if isinstance(value, list):
        return json.dumps(value)
    # A spreadsheet would take such a text for a formula.
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@")) else value
