"""The block that feeds a controller in another process."""

import secrets
from typing import Any

from bscreader.blocks.message_block import MessageBlock
from bscreader.messages.report_json import encode_report
from bscreader.messages.reports import report_from_port
from bscreader.messages.transport import Publisher
from bscreader.scenario import Scenario


class report_publisher(MessageBlock):
    """Publishes the `csi` and `status` on `reports` over ZMQ, for `bscreader controller`."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__("report_publisher", "reports")
        self._keys = scenario.controller.keys
        self._antennas, self._tags = scenario.radio.antennas, scenario.tags.count
        self._session = secrets.token_hex(8)
        # Bound at once, so that a busy port is an error where the caller can see it.
        self._publisher: Publisher | None = Publisher(
            scenario.controller.reports_endpoint, self._keys
        )
        self.endpoint = self._publisher.endpoint

    def receive(self, message: Any) -> None:
        if self._publisher:
            report = report_from_port(message, self._antennas, self._tags)
            self._publisher.send(encode_report(self._session, report))

    def start(self) -> bool:
        self._publisher = self._publisher or Publisher(self.endpoint, self._keys)
        return True

    def stop(self) -> bool:
        if self._publisher:
            self._publisher.close()
        self._publisher = None
        return True
