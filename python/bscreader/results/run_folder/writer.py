"""Writes received samples as SigMF, with a log of what was transmitted beside them."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from bscreader.messages.sent_frame import SentFrame
from bscreader.results.run_folder import folder as names
from bscreader.results.run_folder.folder import AppendOnlyFile, replace_json, scenario_as_json
from bscreader.scenario import Scenario

_MAX_WAITING_DESIGNS = 256


class SampleWriter:
    """The metadata is on disk before the samples that it describes."""

    def __init__(self, folder: Path, scenario: Scenario) -> None:
        self.samples = 0
        self._radio = radio = scenario.radio
        self._meta_path = folder / names.SAMPLES_META
        self._captures: list[dict[str, Any]] = [self._capture(0)]
        self._global = {
            "core:version": "1.2.0",
            "core:datatype": "cf32_le",
            "core:sample_rate": radio.sample_rate_hz,
            "core:num_channels": radio.antennas,
            "core:recorder": "gr-bscreader",
            "core:hw": radio.kind,
            "core:description": "The receive antennas of a backscatter reader, leakage included.",
            "core:extensions": [{"name": "bscreader", "version": "1.0.0", "optional": True}],
            "bscreader:designs": names.DESIGNS,
            "bscreader:scenario": scenario_as_json(scenario),
        }
        self._origin: tuple[int, float] | None = None
        self._write_meta()
        self._data = AppendOnlyFile(folder / names.SAMPLES_DATA)

    @property
    def radio_samples(self) -> int:
        """How many samples the radio has taken so far, the lost ones included."""
        last = self._captures[-1]
        return last["core:global_index"] + self.samples - last["core:sample_start"]

    def write(self, channels: list[np.ndarray]) -> None:
        if len(channels[0]):
            self._data.append(
                np.stack(channels, axis=1).astype("<c8", copy=False).view(np.uint8).data
            )
            self.samples += len(channels[0])

    def mark_origin(self, whole_s: int, fraction_s: float) -> None:
        """The radio's time of its first sample, which may have been lost."""
        self._origin = self._origin or (whole_s, fraction_s)

    def mark_time(self, whole_s: int, fraction_s: float) -> None:
        """The radio's time of the next sample. A jump in it starts a new capture."""
        rate = self._radio.sample_rate_hz
        self._origin = self._origin or (whole_s, fraction_s - self.samples / rate)
        index = round((whole_s - self._origin[0] + (fraction_s - self._origin[1])) * rate)
        if index > self.radio_samples or not self.samples:
            if self._captures[-1]["core:sample_start"] == self.samples:
                self._captures.pop()
            self._captures.append(
                self._capture(index) | {"bscreader:rx_time": [whole_s, fraction_s]}
            )
            self._write_meta()

    def _capture(self, global_index: int) -> dict[str, Any]:
        return {
            "core:sample_start": self.samples,
            "core:global_index": global_index,
            "core:frequency": self._radio.frequency_hz,
        }

    def _write_meta(self) -> None:
        replace_json(
            self._meta_path, {"global": self._global, "captures": self._captures, "annotations": []}
        )


class DesignLog:
    """A line for each transmitted frame, and before it the design's message if that is new."""

    def __init__(self, folder: Path) -> None:
        self._file = AppendOnlyFile(folder / names.DESIGNS)
        self._waiting: dict[int, bytes] = {}

    def add_design(self, version: int, message: bytes) -> None:
        self._waiting[version] = message
        if len(self._waiting) > _MAX_WAITING_DESIGNS:
            del self._waiting[next(iter(self._waiting))]

    def add_frame(self, sent: SentFrame) -> None:
        line = json.dumps(sent.model_dump()).encode()
        design = self._waiting.pop(sent.design, None)
        self._file.append(b"".join(text + b"\n" for text in (design, line) if text))
