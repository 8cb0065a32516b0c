"""Opens a recorded run for replay."""

import json
import os
from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import ValidationError

from bscreader.errors import InputError
from bscreader.files.lines import read_lines
from bscreader.files.recordings.sigmf import open_sigmf
from bscreader.messages.design import DesignMessage
from bscreader.messages.sent_frame import SentFrame
from bscreader.protocols import protocol_of
from bscreader.results.run_folder import folder as names


class _Capture(NamedTuple):
    """An unbroken stretch of the recording."""

    start: int  # its first sample in the file
    missed: int  # how many samples the radio had lost before that one
    whole_s: int  # that sample's time by the radio's clock
    fraction_s: float

    @classmethod
    def parse(cls, fields: dict[str, Any], sample_rate_hz: float) -> "_Capture":
        start = int(fields["core:sample_start"])
        index = int(fields.get("core:global_index", start))
        whole_s, fraction_s = fields.get("bscreader:rx_time") or divmod(index / sample_rate_hz, 1)
        is_time = 0 <= whole_s < 2**62 and abs(fraction_s) <= 1
        if not (is_time and start >= 0 and abs(index - start) < 2**53):
            raise ValueError
        return cls(start, max(index - start, 0), int(whole_s), float(fraction_s))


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
        rate_hz = self.scenario.radio.sample_rate_hz
        try:
            captures = [_Capture.parse(c, rate_hz) for c in samples.metadata[0].get("captures", [])]
        except (LookupError, TypeError, ValueError, OverflowError):
            raise InputError(f"{meta}: captures: a start, index or time is unreadable") from None
        #: Each capture's first sample, and its time in whole and fractional seconds.
        self.times = [(capture.start, capture.whole_s, capture.fraction_s) for capture in captures]
        #: How long the radio had been running at the first sample.
        self.missed_s = captures[0].missed / rate_hz if captures else 0.0

    def transmissions(self) -> Iterator[DesignMessage | SentFrame]:
        """In order, each design before its first frame. A cut-off last line is left out."""
        path, layout = self.folder / names.DESIGNS, protocol_of(self.scenario).layout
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
