"""Draws goodput with its confidence intervals: a bar per variant, or a line along the sweep."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bscreader.experiments.compare.results import Row

_MARKERS = "osd^v<>PX*"
_GOODPUT = "goodput (kbit/s)"


def save_plot(rows: Sequence[Row], title: str, file: Any, file_format: str) -> None:
    # Names are the user's text, not TeX.
    with rc_context({"text.parse_math": False}):
        swept = rows[0]["setting"] is not None
        figure = Figure(figsize=(7, 4.2 if swept else 1.5 + 0.45 * len(rows)), layout="constrained")
        axes = figure.add_subplot()
        (_draw_lines if swept else _draw_bars)(axes, rows)
        seeds = rows[0]["seeds"]
        note = f"{seeds} seeds, 95 % confidence" if seeds > 1 else "one seed"
        axes.set_title(f"{title}\nsimulated, {note}", fontsize=10, wrap=True)
        axes.set_axisbelow(True)
        figure.savefig(file, format=file_format, dpi=100)


def _kilobits(rows: Sequence[Row]) -> np.ndarray:
    return np.array([[row["goodput_bps"], row["goodput_bps_ci95"] or 0] for row in rows]).T / 1e3


def _draw_bars(axes: Axes, rows: Sequence[Row]) -> None:
    goodput, margin = _kilobits(rows)
    colours = [f"C{index}" for index in range(len(rows))]
    axes.barh([row["variant"] for row in rows], goodput, xerr=margin, color=colours, capsize=3)
    axes.invert_yaxis()
    axes.set_xlim(left=0)
    axes.set_xlabel(_GOODPUT)
    axes.grid(axis="x", alpha=0.3)


def _as_number(value: Any) -> float | None:
    """A range such as [4, 4] counts as its one value."""
    if isinstance(value, list) and value and all(entry == value[0] for entry in value):
        value = value[0]
    return value if type(value) in (int, float) else None


def _draw_lines(axes: Axes, rows: Sequence[Row]) -> None:
    for index, name in enumerate(dict.fromkeys(row["variant"] for row in rows)):
        own = [row for row in rows if row["variant"] == name]
        numbers = [_as_number(row["value"]) for row in own]
        places = np.arange(len(own)) if None in numbers else np.array(numbers)
        if None in numbers:
            axes.set_xticks(places, [str(row["value"]) for row in own])
        order = places.argsort()
        goodput, margin = _kilobits(own)[:, order]
        axes.errorbar(
            places[order], goodput, margin, marker=_MARKERS[index], ms=4, capsize=3, label=name
        )
    axes.set_ylim(bottom=0)
    axes.set_xlabel(rows[0]["setting"])
    axes.set_ylabel(_GOODPUT)
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
