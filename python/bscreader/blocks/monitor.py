"""The block that sums up each frame."""

from typing import Any

from bscreader.blocks.message_block import MessageBlock
from bscreader.messages.design_parts import TagSettings
from bscreader.messages.fields import Fields, kind_of
from bscreader.messages.reports import report_from_port
from bscreader.protocols import protocol_of
from bscreader.results.metrics import MetricsJoiner
from bscreader.scenario import Scenario


class monitor(MessageBlock):
    """Publishes one `metrics` message per frame.

    Connect the estimator's `csi`, the decoder's `status` and the subscriber's `tags` to `in`.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__("monitor", "in", ("metrics",))
        self._joiner = MetricsJoiner(scenario)
        self._antennas, self._tags = scenario.radio.antennas, scenario.tags.count
        self._modes = len(protocol_of(scenario).modes)
        self._decoded_frame = -1
        self._unread_csi: Any = None

    def receive(self, message: Any) -> None:
        kind = kind_of(message, "csi", "status", "design")
        if kind == "design":
            self._joiner.add_design(TagSettings.from_port(message, self._tags, self._modes))
            return
        frame = Fields(message, kind).count("frame")
        earlier, self._unread_csi = self._unread_csi, None
        if kind == "status":
            self._decoded_frame = frame
        elif frame > self._decoded_frame:
            # The controller is answering this report right now, and Python runs one thread at a
            # time. Its metrics wait for the status anyway, so it is read with the next report.
            self._unread_csi, message = message, None
        try:
            self._join(earlier)
        finally:
            self._join(message)

    def _join(self, message: Any) -> None:
        if message is None:
            return
        report = report_from_port(message, self._antennas, self._tags)
        if metrics := self._joiner.add_report(report):
            self.publish("metrics", metrics.to_port())
