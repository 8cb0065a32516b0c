"""The block that brings designs from ZMQ into a flowgraph."""

from collections.abc import Callable
from typing import Any

from bscreader.blocks.message_block import MessageBlock
from bscreader.framed.layout import layout_of
from bscreader.messages.design import DesignFilter, DesignMessage
from bscreader.messages.design_parts import PARTS
from bscreader.messages.transport import Subscriber, checked_endpoint
from bscreader.scenario import Scenario


class design_subscriber(MessageBlock):
    """Receives designs over ZMQ, checks them, and gives each block its part.

    Outputs: `combiner`, `tags`, `precoder`, `pace`, and the whole message on `designs`. The block
    finishes when whatever feeds its `until` input does, so that a finite flowgraph can end.
    """

    def __init__(self, scenario: Scenario, endpoint: str = "") -> None:
        super().__init__("design_subscriber", "until", tuple(PARTS))
        self._keys = scenario.controller.keys
        self._endpoint = checked_endpoint(endpoint or scenario.controller.endpoint, self._keys)
        self._filter = DesignFilter(layout_of(scenario), scenario.tags.count)

        self._subscriber: Subscriber | None = None
        self._connected_ports: list[str] = []
        self._on_delivered: Callable[[DesignMessage], None] = lambda _: None

    def refused(self) -> dict[str, int]:
        """How many messages were refused, by reason."""
        return dict(self._filter.refused)

    def start(self) -> bool:
        self._connected_ports = [port for port in PARTS if self.has_listener(port)]
        self._subscriber = Subscriber(self._endpoint, self._distribute, self._keys)
        return True

    def stop(self) -> bool:
        if self._subscriber:
            self._subscriber.close()
        self._subscriber = None
        return True

    def _handle(self, message: Any) -> None:
        """Messages on `until` mean nothing, so they are not even converted."""

    def _distribute(self, data: bytes) -> None:
        if message := self._filter.accept(data):
            for port in self._connected_ports:
                self.publish(port, PARTS[port](message))
            self._on_delivered(message)
