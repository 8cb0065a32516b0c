"""Opens a recorded run for replay."""

import json
import os
from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError

from bscreader.errors import InputError
from bscreader.files.lines import read_lines
from bscreader.files.recordings.sigmf import open_sigmf
from bscreader.framed.layout import layout_of
from bscreader.messages.design import DesignMessage, Index, Message
from bscreader.results.run_folder import folder as names


class SentFrame(Message):
    frame: Index
    design: Index
    sounded: bool


class Playback:
    """A run's scenario, samples, radio times and transmitted designs."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.folder = names.find_folder(path)
        self.scenario, run = names.read_run(self.folder)
        frames = run["summary"].get("frames") if isinstance(run.get("summary"), dict) else None
        #: How many frames the run counted; None if it was cut short.
        self.counted_frames = frames if isinstance(frames, int) else None
        meta = self.folder / names.SAMPLES_META
        samples = open_sigmf(meta) if meta.exists() else None
        if samples is None:
            raise InputError(f"{self.folder}: holds no samples; make it with --record, not --log")
        if samples.num_channels != self.scenario.radio.antennas:
            raise InputError(f"{meta}: core:num_channels: it must equal the scenario's antennas")
        self.samples = samples
        try:
            captures = samples.metadata[0].get("captures", [])
            self.times = [self._time_of(capture) for capture in captures]
            #: How long the radio had been running at the first sample.
            self.missed_s = self._missed_s(captures[0]) if captures else 0.0
        except (LookupError, TypeError, ValueError, OverflowError):
            raise InputError(f"{meta}: captures: a start, index or time is unreadable") from None

    def _missed_s(self, capture: dict[str, Any]) -> float:
        start = int(capture["core:sample_start"])
        missed = int(capture.get("core:global_index", start)) - start
        if not abs(missed) < 2**53:
            raise ValueError
        return max(missed, 0) / self.scenario.radio.sample_rate_hz

    def _time_of(self, capture: dict[str, Any]) -> tuple[int, int, float]:
        """The capture's first sample, and its time in whole and fractional seconds."""
        start = int(capture["core:sample_start"])
        index = capture.get("core:global_index", start)
        whole_s, fraction_s = capture.get("bscreader:rx_time") or divmod(
            index / self.scenario.radio.sample_rate_hz, 1
        )
        if not (start >= 0 and 0 <= whole_s < 2**62 and abs(fraction_s) <= 1):
            raise ValueError
        return start, int(whole_s), float(fraction_s)

    def transmissions(self) -> Iterator[DesignMessage | SentFrame]:
        """In order, each design before its first frame. A cut-off last line is left out."""
        path, layout = self.folder / names.DESIGNS, layout_of(self.scenario)
        broken = None
        for number, line in read_lines(path):
            if not line.strip():
                continue
            if broken:
                raise InputError(f"{path}: line {broken} is damaged; restore it from a copy")
            try:
                fields = json.loads(line)
            except (ValueError, RecursionError):
                broken = number
                continue
            is_design = isinstance(fields, dict) and "format" in fields
            try:
                entry = (DesignMessage if is_design else SentFrame).model_validate(fields)
            except ValidationError as failure:
                error = failure.errors()[0]
                place = ".".join(map(str, error["loc"])) or "entry"
                cure = "upgrade gr-bscreader" if place == "format_version" else "restore the file"
                raise InputError(
                    f"{path}: line {number}: {place}: {error['msg']}; {cure}"
                ) from None
            if isinstance(entry, DesignMessage) and (entry.layout, len(entry.tags)) != (
                layout,
                self.scenario.tags.count,
            ):
                raise InputError(f"{path}: line {number}: the layout does not fit the scenario")
            yield entry
