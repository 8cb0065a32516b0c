"""Writes one channel as a SigMF recording with an annotation per event, for inspectrum.

inspectrum reads one channel, and only from the .sigmf-data beside the metadata. So the samples are
copied, which also serves for files that are not raw and for pipes.
"""

import json
import shutil
import tempfile
from pathlib import Path

import numpy as np

from bscreader.gen2.events import FORMAT_VERSION, Command, Event, Reply, Tally
from bscreader.gen2.listing import content_of, title_of
from bscreader.gen2.protocol import MAX_LINK_HZ

META, DATA = ".sigmf-meta", ".sigmf-data"
_RECORDER = "bscreader decode --annotations, format"


def is_ours(meta: Path) -> bool:
    """Whether this writer made the file, so that replacing it loses nobody's recording."""
    if not meta.is_file():
        return False
    with meta.open("rb") as file:
        return _RECORDER.encode() in file.read(1000)


class AnnotationWriter:
    """Collects in a hidden folder beside `meta`. Only `save` touches the named files."""

    def __init__(self, meta: Path, rate_hz: float, centre_hz: float | None) -> None:
        self._meta, self._rate_hz, self._centre_hz = meta, rate_hz, centre_hz
        self._folder = Path(tempfile.mkdtemp(prefix=".annotating-", dir=meta.parent))
        self._data = (self._folder / "data").open("wb")
        # The boxes wait here until the carrier's frequency is known.
        self._boxes = (self._folder / "boxes").open("w+")
        self._num_samples = 0

    def add_samples(self, block: np.ndarray) -> None:
        self._data.write(np.ascontiguousarray(block[0], "<c8").data)
        self._num_samples += block.shape[1]

    def add_events(self, events: list[Event]) -> None:
        for event in events:
            label, half_width_hz = title_of(event), None
            if isinstance(event, Reply):
                label, half_width_hz = f"{label} {event.hex:.32}", 1.5 * event.link_frequency_hz
            elif isinstance(event, Command):
                half_width_hz = 1 / event.tari_s
            box = event.sample, event.num_samples, half_width_hz, label, content_of(event)
            self._boxes.write(json.dumps(box) + "\n")

    def save(self, tally: Tally) -> None:
        fields = {
            "core:recorder": f"{_RECORDER} {FORMAT_VERSION}",
            "core:datatype": "cf32_le",
            "core:sample_rate": self._rate_hz,
            "core:version": "1.2.0",
        }
        capture = {"core:sample_start": 0} | (
            {"core:frequency": self._centre_hz} if self._centre_hz else {}
        )
        self._boxes.seek(0)
        with (self._folder / "meta").open("w") as file:
            file.write(f'{{"global": {json.dumps(fields)},\n"captures": {json.dumps([capture])},\n')
            file.write('"annotations": [')
            for index, line in enumerate(self._boxes):
                annotation = self._annotation(tally, *json.loads(line))
                file.write(f"{',' if index else ''}\n{json.dumps(annotation)}")
            file.write("\n]}\n")
        self._data.close()
        (self._folder / "data").replace(self._meta.with_suffix(DATA))
        (self._folder / "meta").replace(self._meta)

    def close(self) -> None:
        try:
            self._boxes.close()
            self._data.close()
        finally:
            shutil.rmtree(self._folder)

    def _annotation(
        self, tally: Tally, start: int, count: int, half_hz: float | None, label: str, comment: str
    ) -> dict[str, object]:
        half_hz = half_hz or 1.5 * (tally.queried_link_hz or MAX_LINK_HZ)
        lower, upper = (
            (self._centre_hz or 0) + round(max(-self._rate_hz / 2, min(edge, self._rate_hz / 2)))
            for edge in (tally.carrier_offset_hz - half_hz, tally.carrier_offset_hz + half_hz)
        )
        return {
            "core:sample_start": start,
            "core:sample_count": max(0, min(count, self._num_samples - start)),
            "core:freq_lower_edge": lower,
            "core:freq_upper_edge": upper,
            "core:label": label,
            "core:comment": comment,
        }
