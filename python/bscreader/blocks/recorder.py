"""The block that records a run."""

import contextlib
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pmt
from gnuradio import gr

from bscreader.blocks.message_block import MessageBlock
from bscreader.messages.fields import Fields, kind_of
from bscreader.messages.metrics import FrameMetrics
from bscreader.messages.packets import DecodedPacket
from bscreader.messages.sent_frame import SentFrame
from bscreader.protocols import protocol_of
from bscreader.results.run_folder.folder import require_new, write_run
from bscreader.results.run_folder.tables import Tables
from bscreader.results.run_folder.writer import DesignLog, SampleWriter
from bscreader.scenario import Scenario

_RX_TIME, _RX_ORIGIN = pmt.intern("rx_time"), pmt.intern("rx_origin")


class recorder(MessageBlock):
    """Writes a run into a new `folder`: N receive streams as SigMF, and tables of the results.

    Connect the reader's `packets`, `metrics`, `designs` and `frames` to `log`. Without `samples`
    there are no stream inputs, and only the tables are kept. If the disk fills, recording ends
    with every file whole, `failure` says why, and the flowgraph runs on.
    """

    def __init__(
        self, scenario: Scenario, folder: str | os.PathLike[str], samples: bool = True
    ) -> None:
        super().__init__("recorder", "log", streams_in=scenario.radio.antennas if samples else 0)
        self.failure: OSError | None = None
        self.folder = Path(folder)
        self._scenario = scenario
        #: The tables end before this frame.
        self.end_frame: int | None = None
        self._frames_logged = 0
        require_new(self.folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        write_run(self.folder, scenario)
        protocol = protocol_of(scenario)
        self._frame_samples = protocol.frame_samples
        self._tables = Tables(self.folder, protocol.modes)
        self._designs = DesignLog(self.folder)
        self._samples = SampleWriter(self.folder, scenario) if samples else None

    def holds(self, metrics: FrameMetrics) -> bool:
        """Whether the frame of these metrics is written, or never will be."""
        frame_end = (metrics.frame + 1) * self._frame_samples
        has_samples = (
            not self._samples or self._samples.radio_samples >= frame_end + metrics.delay_samples
        )
        return bool(self.failure) or (self._frames_logged > metrics.frame and has_samples)

    def write_summary(self, summary: Mapping[str, Any]) -> None:
        """Add a finished run's summary to the folder."""
        if not self.failure:
            with self._surviving_the_disk():
                write_run(self.folder, self._scenario, summary=summary)

    @contextlib.contextmanager
    def _surviving_the_disk(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = self.failure or error
            gr.logger(self.name()).error(f"recording has ended: {error}")

    def receive(self, message: Any) -> None:
        if self.failure:
            return
        with self._surviving_the_disk():
            if isinstance(message, tuple):
                self._tables.add_packet(DecodedPacket.from_port(message, self._scenario.tags.count))
            elif "kind" not in Fields(message, "message"):
                self._designs.add_frame(SentFrame.from_port(message))
            elif kind_of(message, "design", "metrics") == "design":
                design = Fields(message, "design")
                self._designs.add_design(design.count("version"), design.octets("json"))
            else:
                self._add_metrics(FrameMetrics.from_port(message))

    def _add_metrics(self, metrics: FrameMetrics) -> None:
        if self.end_frame is None or metrics.frame < self.end_frame:
            self._tables.add_frame(metrics)
            self._frames_logged = metrics.frame + 1

    def general_work(self, inputs: list[Any], _outputs: list[Any]) -> int:
        count, first, done = min(map(len, inputs)), self.nitems_read(0), 0
        if self._samples and not self.failure:
            with self._surviving_the_disk():
                for tag in self.get_tags_in_range(0, first, first + count, _RX_ORIGIN):
                    self._samples.mark_origin(*pmt.to_python(tag.value))
                for tag in self.get_tags_in_range(0, first, first + count, _RX_TIME):
                    self._samples.write([samples[done : tag.offset - first] for samples in inputs])
                    self._samples.mark_time(*pmt.to_python(tag.value))
                    done = tag.offset - first
                self._samples.write([samples[done:count] for samples in inputs])
        self.consume_each(count)
        return 0
