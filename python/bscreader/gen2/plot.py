"""Draws a recording's envelope with its commands, replies and misses."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bscreader.gen2.events import Command, Miss, Reply, Tally
from bscreader.gen2.listing import content_of, title_of
from bscreader.gen2.sketch import LANES, Sketch

_COLOURS = {Command: "#0072b2", Reply: "#009e73", Miss: "#d55e00"}
_LANE_NAMES = {Command: "commands", Reply: "replies", Miss: "left out"}
_CLOSE_UPS = ("the loudest stretch", "the first command", "the first miss", "the first reply")
_INK = "#444444"


def draw_recording(sketch: Sketch, tally: Tally, title: str) -> Figure:
    figure = Figure(figsize=(11, 8), layout="constrained")
    whole, lanes, close_up, spectrum = figure.subplots(4, height_ratios=[3, 1.1, 4, 2.4])
    figure.suptitle(title, parse_math=False)
    _draw_whole(whole, lanes, sketch)
    _draw_close_up(close_up, sketch)
    _draw_spectrum(spectrum, sketch, tally)
    return figure


def _draw_whole(axes: Axes, lanes: Axes, sketch: Sketch) -> None:
    unit, per_s = ("s", 1) if sketch.num_samples > 2 * sketch.rate_hz else ("ms", 1e3)
    scale = per_s / sketch.rate_hz
    times = np.arange(len(sketch.lowest)) * sketch.width * scale
    axes.fill_between(times, sketch.lowest, sketch.highest, color=_INK, linewidth=0.5)
    axes.set_title("The whole recording", loc="left")
    axes.set(ylabel="envelope", ylim=(0, None), xlim=(0, max(1, sketch.num_samples) * scale))
    axes.tick_params(labelbottom=False)
    for row, (kind, marks) in enumerate(zip(LANES, sketch.marks, strict=True)):
        runs = np.flatnonzero(np.diff(marks, prepend=False, append=False)).reshape(-1, 2)
        bars = [(start, stop - start) for start, stop in runs * sketch.width * scale]
        lanes.broken_barh(bars, (row - 0.35, 0.7), color=_COLOURS[kind], linewidth=0.4)
    lanes.sharex(axes)
    lanes.set_yticks(range(len(LANES)), [_LANE_NAMES[kind] for kind in LANES])
    lanes.set(xlabel=f"time, {unit}", ylim=(len(LANES) - 0.5, -0.5))


def _draw_close_up(axes: Axes, sketch: Sketch) -> None:
    view, scale = sketch.close_up, 1e3 / sketch.rate_hz
    axes.set_title(f"Close-up of {_CLOSE_UPS[view.rank]}", loc="left")
    axes.set(xlabel="time, ms", ylabel="envelope")
    if not view.pieces:
        return
    places, envelope = map(np.concatenate, zip(*view.pieces, strict=True))
    axes.plot(places * scale, envelope, color=_INK, linewidth=0.5)
    stop = min(view.stop, sketch.num_samples)
    axes.set(xlim=(view.start * scale, stop * scale), ylim=(0, 1.3 * axes.get_ylim()[1]))
    axes.ticklabel_format(axis="x", useOffset=False)
    for index, event in enumerate(view.events):
        start, colour = max(event.sample, view.start) * scale, _COLOURS[type(event)]
        axes.axvspan(start, (event.sample + event.num_samples) * scale, color=colour, alpha=0.15)
        label = title_of(event)
        if not isinstance(event, Command):
            label += f" {event.hex:.32}" if isinstance(event, Reply) else f": {content_of(event)}"
        # Neighbours take turns among three heights, so that their labels do not collide.
        axes.text(
            start, 0.98 - 0.07 * (index % 3), label, color=colour, size=8, va="top",
            transform=axes.get_xaxis_transform(), clip_on=True,
        )  # fmt: skip


def _draw_spectrum(axes: Axes, sketch: Sketch, tally: Tally) -> None:
    axes.set_title("Spectrum", loc="left")
    half_khz = sketch.rate_hz / 2e3
    axes.set(xlabel="frequency, kHz", ylabel="dB of full scale", xlim=(-half_khz, half_khz))
    if not sketch.spectrum.any():
        return
    khz = np.linspace(-half_khz, half_khz, len(sketch.spectrum), endpoint=False)
    power = np.maximum(sketch.spectrum, 1e-16 * sketch.spectrum.max()) / sketch.num_spectra
    level_db = 10 * np.log10(power)
    axes.plot(khz, level_db, color=_INK, linewidth=0.7)
    if tones_khz := [tone.frequency_hz / 1e3 for tone in tally.tones]:
        heights = np.interp(tones_khz, khz, level_db) + 4
        axes.plot(tones_khz, heights, "v", color=_COLOURS[Miss], label="tones that were removed")
        axes.legend(loc="upper right")
