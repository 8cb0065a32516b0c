"""The block that sums up each frame."""

from typing import Any

from bscreader.blocks.message_block import MessageBlock
from bscreader.results.metrics import MetricsJoiner
from bscreader.scenario import Scenario


class monitor(MessageBlock):
    """Publishes one `metrics` message per frame.

    Connect the estimator's `csi`, the decoder's `status` and the subscriber's `tags` to `in`.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__("monitor", "in", ("metrics",))
        self._joiner = MetricsJoiner(scenario)

    def receive(self, message: Any) -> None:
        if metrics := self._joiner.add(message):
            self.publish("metrics", metrics)
