"""The dashboard's window. The block's thread only leaves things here; Qt's thread draws them."""

from collections import deque
from typing import Any

import numpy as np
from PyQt5 import QtCore

# isort: split
# pyqtgraph takes whichever Qt is already loaded, and GNU Radio's is Qt 5.
import pyqtgraph as pg

from bscreader.messages.metrics import FrameMetrics
from bscreader.results.tally import trouble

_REFRESH_MS = 200
_MOST_CONSTELLATIONS = 8
_MOST_SYMBOLS = 400
_MOST_FRAMES = 20_000
_MOST_POINTS = 500
_COLOURS = ("#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#e377c2", "#17becf")
_INK = "#333333"


def _colour(tag: int) -> str:
    return _COLOURS[tag % len(_COLOURS)]


class DashboardWidget(pg.GraphicsLayoutWidget):
    def __init__(self) -> None:
        super().__init__()
        self.history_s = 10.0
        self.symbols: dict[int, np.ndarray] = {}
        self.arrivals: deque[FrameMetrics] = deque(maxlen=_MOST_FRAMES)
        self.packets = 0
        # Per frame: time, sum rate, leakage depth, then each tag's SINR.
        self._rows: deque[np.ndarray] = deque(maxlen=_MOST_FRAMES)
        self._start_s = 0.0
        self._states: list[str] = []
        self._constellations: list[tuple[Any, Any]] = []
        self._curves: list[Any] = []
        self.setBackground("w")
        self.setMinimumSize(860, 680)
        self._headline = self.addLabel("waiting for the first frame", 0, 0, color=_INK)
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self._refresh)
        self._timer.start(_REFRESH_MS)

    def _plot(self, grid: Any, row: int, column: int) -> Any:
        plot = grid.addPlot(row, column, enableMenu=False)
        plot.setMouseEnabled(False, False)
        plot.hideButtons()
        for side in ("left", "bottom"):
            plot.getAxis(side).setTextPen(_INK)
        return plot

    def _lay_out(self, first: FrameMetrics) -> None:
        tags, self._start_s = len(first.sinr), first.time_s
        self._states = ["waiting"] * tags
        strip = self.addLayout(1, 0)
        for tag in range(min(tags, _MOST_CONSTELLATIONS)):
            plot = self._plot(strip, 0, tag)
            plot.setAspectLocked()
            plot.setRange(xRange=(-1.4, 1.4), yRange=(-1.4, 1.4))
            dots = pg.ScatterPlotItem(size=3, pen=None, brush=_colour(tag))
            plot.addItem(dots)
            self._constellations.append((plot, dots))
        labels = ("SINR (dB)", "sum rate<br>(bit/s/Hz)", "leakage<br>depth (dB)")
        self._charts = sinr, rate, depth = [self._plot(self, row, 0) for row in (2, 3, 4)]
        for chart, label in zip(self._charts, labels, strict=True):
            chart.setLabel("left", label, color=_INK)
            chart.getAxis("left").setWidth(70)
            chart.showGrid(x=True, y=True, alpha=0.15)
        depth.setLabel("bottom", "signal time (s)", color=_INK)
        self._curves = [rate.plot(pen=_INK), depth.plot(pen=_INK)]
        self._curves += [sinr.plot(pen=_colour(tag)) for tag in range(tags)]
        for row, share in ((1, 7), (2, 5), (3, 4), (4, 5)):
            self.ci.layout.setRowStretchFactor(row, share)

    def _take(self, metrics: FrameMetrics) -> None:
        sinr_db = 10 * np.log10(np.where(metrics.sinr > 0, metrics.sinr, np.nan))
        time_s = metrics.time_s - self._start_s
        # A curve passes over other tags' turns, and breaks where the tag was not heard.
        waiting = (metrics.expected == 0) & metrics.present
        marks = np.where(waiting, np.inf, sinr_db)
        self._rows.append(np.r_[time_s, metrics.sum_rate, metrics.depth_db, marks])
        while self._rows[0][0] < time_s - self.history_s:
            self._rows.popleft()
        self.packets += int(metrics.decoded.sum())
        for tag in range(len(self._constellations)):
            if cause := trouble(metrics, tag):
                self._states[tag] = cause
            elif metrics.expected[tag]:
                mode = metrics.mode_name[tag]
                self._states[tag] = f"{mode}, {sinr_db[tag]:.0f} dB, α {metrics.alpha[tag]:.3f}"

    def _refresh(self) -> None:
        fresh = [self.arrivals.popleft() for _ in range(len(self.arrivals))]
        if not fresh:
            return
        if not self._curves:
            self._lay_out(fresh[0])
        for metrics in fresh:
            self._take(metrics)
        events = sorted({event for metrics in fresh for event in metrics.events})
        facts = [f"{fresh[-1].method} design", f"{self.packets:,} packets", *events]
        self._headline.setText(" · ".join(facts), color="#d62728" if events else _INK)

        for tag, (plot, dots) in enumerate(self._constellations):
            symbols = self.symbols.pop(tag, np.zeros(0))[:_MOST_SYMBOLS]
            dots.setData(symbols.real, symbols.imag)
            plot.setTitle(f"tag {tag}: {self._states[tag]}", color=_colour(tag), size="10pt")
        table = np.array(self._rows)
        for curve, values in zip(self._curves, table.T[1:], strict=True):
            known = np.flatnonzero(values != np.inf)
            shown = known[:: 1 + len(known) // _MOST_POINTS]
            curve.setData(table[shown, 0], values[shown], connect="finite")
        end_s = max(table[-1, 0], self.history_s)
        for chart, values in zip(
            self._charts, (table[:, 3:], table[:, 1], table[:, 2]), strict=True
        ):
            known = values[np.isfinite(values)]
            chart.setXRange(end_s - self.history_s, end_s, padding=0)
            chart.setYRange(known.min(initial=0), 10 * np.ceil(known.max(initial=9) / 10))
