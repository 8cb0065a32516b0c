"""The files that `bscreader decode` writes on request: a picture, and SigMF annotations."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from bscreader.cli.output_files import require_writable
from bscreader.errors import InputError
from bscreader.gen2.annotations import DATA, META, AnnotationWriter, is_ours
from bscreader.gen2.events import Event, Tally
from bscreader.gen2.sketch import Sketch

_PICTURES = (".png", ".pdf", ".svg")


class OutputFiles:
    """Refuses a bad name at once, and writes nothing under either name until `save`."""

    def __init__(
        self,
        plot: Path | None,
        annotations: Path | None,
        overwrite: bool,
        inputs: Sequence[Path],
        rate_hz: float,
        centre_hz: float | None,
    ) -> None:
        self.are_wanted = bool(plot or annotations)
        self._plot = plot
        if plot:
            if plot.suffix.lower() not in _PICTURES:
                raise InputError(f"{plot}: end the name of --plot in {', '.join(_PICTURES)}")
            _require_no_input(plot, "--plot", inputs)
            require_writable(plot, "--plot", overwrite)
        self._sketch = Sketch(rate_hz) if plot else None
        meta = annotations and _checked_metadata(annotations, overwrite, inputs)
        self._writer = AnnotationWriter(meta, rate_hz, centre_hz) if meta else None
        self._keepers = [keeper for keeper in (self._sketch, self._writer) if keeper]

    def add_samples(self, block: np.ndarray) -> None:
        for keeper in self._keepers:
            keeper.add_samples(block)

    def add_events(self, events: list[Event]) -> None:
        for keeper in self._keepers:
            keeper.add_events(events)

    def save(self, tally: Tally, title: str) -> None:
        if self._writer:
            self._writer.save(tally)
        if self._plot and self._sketch:
            from bscreader.gen2.plot import draw_recording

            draw_recording(self._sketch, tally, title).savefig(self._plot, dpi=110)

    def close(self) -> None:
        if self._writer:
            self._writer.close()


def _require_no_input(path: Path, option: str, inputs: Sequence[Path]) -> None:
    if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
        raise InputError(f"{path}: is the recording itself: choose another {option} file")


def _checked_metadata(path: Path, overwrite: bool, inputs: Sequence[Path]) -> Path:
    name = path.name.removesuffix(META).removesuffix(DATA)
    if not name or path.is_dir():
        raise InputError(f"{path}: give --annotations a file's name, like marked{META}")
    meta, data = path.with_name(name + META), path.with_name(name + DATA)
    for output in (meta, data):
        _require_no_input(output, "--annotations", [*inputs, *(Path(f"{p}{META}") for p in inputs)])
        if os.path.lexists(output) and not is_ours(meta):
            raise InputError(f"{output}: is another recording: choose another --annotations file")
        require_writable(output, "--annotations", overwrite)
    return meta
