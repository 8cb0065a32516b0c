"""The block that sums up each frame."""

from typing import Any

from bscreader.blocks.message_block import MessageBlock
from bscreader.messages.design_parts import TagSettings
from bscreader.messages.fields import kind_of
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

    def receive(self, message: Any) -> None:
        if kind_of(message, "csi", "status", "design") == "design":
            self._joiner.add_design(TagSettings.from_port(message, self._tags, self._modes))
            return
        report = report_from_port(message, self._antennas, self._tags)
        if metrics := self._joiner.add_report(report):
            self.publish("metrics", metrics.to_port())
