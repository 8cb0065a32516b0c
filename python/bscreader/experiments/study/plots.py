"""Draws a chart: a panel per sweep, and a line with its confidence band per method."""

import io
import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import TABLEAU_COLORS
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from bscreader.experiments.study.journal import Journal
from bscreader.experiments.study.plan import STUDY_METHODS, Chart, Sweep, is_nelder_mead
from bscreader.experiments.study.results import summarise

_AXES = {
    "field_m": ("field size L (m)", "L = {:g} m"),
    "antennas": ("antennas N", "N = {}"),
    "tags": ("tags M", "M = {}"),
    "eta": ("CSI error η", "η = {:g}"),
    "noise_dbm": ("noise (dBm)", "{:g} dBm"),
    "snr_db": ("backscatter SNR γ (dB)", "γ = {:g} dB"),
    "starts": ("starts K₀", "K₀ = {}"),
}
_METRICS = {
    "sum_rate": "sum rate (bit/s/Hz)",
    "gap": "under {} (bit/s/Hz)",
    "angle_deg": "angle to the energy beam (°)",
    "full_reflection_percent": "tags at full reflection (%)",
    "mean_alpha": "mean α",
}
_COLOURS = (*TABLEAU_COLORS, "darkgoldenrod", "navy", "black")
_MARKERS = "osd^v<>PX*hp+"


def chart_png(chart: Chart, journal: Journal) -> bytes:
    num_rows = math.ceil(len(chart.sweeps) / chart.columns)
    size = (max(3.6 * chart.columns, 7), 2.8 * num_rows + 1.1)
    figure = Figure(figsize=size, layout="constrained")
    lines: dict[object, Line2D] = {}
    for index, sweep in enumerate(chart.sweeps, 1):
        axes = figure.add_subplot(num_rows, chart.columns, index)
        _draw(axes, sweep, journal, chart.draws)
        lines |= {line.get_label(): line for line in axes.lines}
    figure.suptitle(f"{chart.title}\n{chart.draws} draws, 95 % confidence", fontsize=11)
    # The legend gets a strip of its own under the panels.
    legend_columns = min(len(lines), int(size[0] / 1.75))
    strip = (0.15 + 0.22 * math.ceil(len(lines) / legend_columns)) / size[1]
    figure.set_layout_engine("constrained", rect=(0, strip, 1, 1 - strip))
    figure.legend(
        handles=list(lines.values()), loc="lower center", ncols=legend_columns, frameon=False
    )
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=90)
    return picture.getvalue()


def _draw(axes: Axes, sweep: Sweep, journal: Journal, draws: int) -> None:
    summaries = summarise(sweep, journal, draws)
    for method in sweep.methods[sweep.metric == "gap" :]:
        value, margin = np.array(
            [s.metrics[sweep.metric] for s in summaries if s.method == method]
        ).T
        # A method keeps its look in every chart.
        index = STUDY_METHODS.index(method)
        colour = _COLOURS[index % len(_COLOURS)]
        axes.plot(
            sweep.values,
            value,
            marker=_MARKERS[index % len(_MARKERS)],
            ms=4,
            color=colour,
            label=method,
        )
        if len(sweep.values) == 1:
            axes.vlines(sweep.values, value - margin, value + margin, color=colour)
        axes.fill_between(
            sweep.values, value - margin, value + margin, color=colour, alpha=0.15, lw=0
        )
    axes.set_xlabel(_AXES[sweep.axis][0])
    axes.set_ylabel(_METRICS[sweep.metric].format(sweep.methods[0]))
    axes.set_title(_fixed_values(sweep), fontsize=9)
    axes.grid(alpha=0.3)
    if sweep.axis in ("antennas", "tags", "starts"):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def _fixed_values(sweep: Sweep) -> str:
    hidden = {sweep.axis}
    if not any(map(is_nelder_mead, sweep.methods)):
        hidden.add("starts")
    if sweep.base.eta == 0:
        hidden.add("eta")
    values = {name: getattr(sweep.settings[0], name) for name in _AXES if name not in hidden}
    return ", ".join(_AXES[name][1].format(v) for name, v in values.items() if v is not None)
