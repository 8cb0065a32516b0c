"""Draws a run from its table of metrics."""

from array import array
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from bscreader.errors import InputError
from bscreader.files.cells import split_cells
from bscreader.files.lines import read_lines
from bscreader.results.run_folder import folder as names

_COLUMNS = ("frame", "tag", "sinr_db", "sum_rate", "payload_bits", "leakage_depth_db")
_MOST_TITLE_LINES = 20
_MOST_POINTS = 600
_MOST_LABELLED_TAGS = 10
# Enough frames for each of several methods, or groups of tags, to have a turn.
_LEAST_FRAMES_PER_POINT = 4


def _rows(path: Path) -> Iterator[tuple[int, dict[str, str], bool]]:
    """Each row's line number, its cells by name, and whether a comma may be a decimal mark."""
    lines, wanted = read_lines(path), {*_COLUMNS, "method"}
    for _, line in islice(lines, _MOST_TITLE_LINES):
        delimiter = max(",;\t", key=line.count)
        header = [cell.lower().replace(" ", "_") for cell in split_cells(line, delimiter)]
        if wanted <= set(header):
            break
    else:
        raise InputError(
            f"{path}: no row names the columns {', '.join(sorted(wanted))}; restore it from a copy"
        )
    for number, line in lines:
        if cells := split_cells(line, delimiter):
            if any(cells[len(header) :]):
                raise InputError(
                    f"{path}: line {number} has {len(cells)} cells under {len(header)} names;"
                    " restore it from a copy"
                )
            yield number, dict(zip(header, cells, strict=False)), delimiter != ","


def _read(path: Path) -> tuple[dict[str, np.ndarray], list[str]]:
    values = array("d")
    methods: dict[str, int] = {}
    for number, row, decimal_comma in _rows(path):
        for name in _COLUMNS:
            cell = row.get(name) or "nan"
            try:
                values.append(float(cell.replace(",", ".") if decimal_comma else cell))
            except ValueError:
                raise InputError(
                    f"{path}: line {number}: {name} is {cell!r:.40}; write a plain number"
                ) from None
        values.append(methods.setdefault(row.get("method", "idle").lower(), len(methods)))
    table = np.array(values).reshape(-1, len(_COLUMNS) + 1)
    table = table[np.isfinite(table[:, :2]).all(axis=1)]
    if not len(table):
        raise InputError(f"{path}: holds no frames; run for longer")
    return dict(zip((*_COLUMNS, "method"), table.T, strict=True)), list(methods)


def draw_run(folder: Path) -> Figure:
    """SINR, sum rate, goodput and leakage depth over time."""
    scenario, _ = names.read_run(folder)
    table, methods = _read(folder / names.METRICS)
    span = max(_LEAST_FRAMES_PER_POINT, np.ptp(table["frame"]) // _MOST_POINTS)
    spans, place = np.unique(table["frame"] // span, return_inverse=True)
    time_s = (spans + 0.5) * span * scenario.frame_s

    def means(column: str, rows: np.ndarray) -> np.ndarray:
        rows = rows & np.isfinite(table[column])
        counts = np.bincount(place[rows], minlength=len(spans))
        sums = np.bincount(place[rows], table[column][rows], len(spans))
        return sums / np.where(counts, counts, np.nan)

    figure = Figure(figsize=(9, 8), layout="constrained")
    sinr, rate, goodput, depth = figure.subplots(4, sharex=True, height_ratios=(3, 2, 2, 1.5))
    tags = scenario.tags.count
    for tag in range(tags):
        sinr.plot(time_s, means("sinr_db", table["tag"] == tag), ".-", ms=2, label=f"tag {tag}")
    designed = np.zeros(len(place), bool)
    for number, method in enumerate(methods):
        if method != "idle":
            designed |= (rows := table["method"] == number)
            # Matplotlib would read text between dollar signs as mathematics.
            style = {"label": method.replace("$", r"\$"), "color": colormaps["Dark2"](number % 8)}
            rate.plot(time_s, means("sum_rate", rows), **style)
            goodput.plot(
                time_s, means("payload_bits", rows) * tags / scenario.frame_s / 1e3, **style
            )
    depth.plot(time_s, means("leakage_depth_db", designed), color="0.3")

    labels = ("SINR (dB)", "sum rate (bit/s/Hz)", "goodput (kbit/s)", "leakage depth (dB)")
    for axes, label in zip(figure.axes, labels, strict=True):
        axes.set_ylabel(label)
        axes.grid(alpha=0.3)
    for axes in (rate, goodput):
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    for axes in (sinr, rate):
        if 0 < len(axes.lines) <= _MOST_LABELLED_TAGS:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    depth.set_xlabel("signal time (s)")
    figure.suptitle(f"{scenario.radio.antennas} antennas, {tags} tags, {scenario.radio.kind}")
    return figure
