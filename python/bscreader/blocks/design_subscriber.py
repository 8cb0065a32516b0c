"""The block that brings designs from ZMQ into a flowgraph."""

import contextlib
from collections.abc import Callable
from typing import Any

import pmt

from bscreader.blocks.message_block import MessageBlock
from bscreader.messages.design import DesignFilter, DesignMessage, ReaderCapabilities
from bscreader.messages.design_parts import PARTS
from bscreader.messages.transport import Subscriber, checked_endpoint
from bscreader.protocols import protocol_of
from bscreader.scenario import Scenario
from bscreader.scenario.model import sendable_symbol_bits

_FRAME = pmt.intern("frame")


def capabilities_of(scenario: Scenario) -> ReaderCapabilities:
    """Another controller may command any mode that the tags can send, whatever `link.mode` is."""
    protocol = protocol_of(scenario)
    usable = [(number, mode) for number, mode in enumerate(protocol.modes) if mode.payload_bits]
    modes = [
        {number for number, mode in usable if mode.symbol_bits <= most_bits}
        for most_bits in sendable_symbol_bits(scenario)
    ]
    two_state_modes = {number for number, mode in usable if mode.symbol_bits == 1}
    return ReaderCapabilities(protocol.layout, modes, two_state_modes, protocol.can_skip_sounding)


class design_subscriber(MessageBlock):
    """Receives designs over ZMQ, checks them, and gives each block its part.

    Outputs: `combiner`, `tags`, `precoder`, `pace`, and the whole message on `designs`. The block
    finishes when whatever feeds its `until` input does, so that a finite flowgraph can end.
    """

    def __init__(self, scenario: Scenario, endpoint: str = "") -> None:
        super().__init__("design_subscriber", "until", tuple(PARTS))
        self._keys = scenario.controller.keys
        self._endpoint = checked_endpoint(endpoint or scenario.controller.endpoint, self._keys)
        self._parts = protocol_of(scenario).design_parts
        self._filter = DesignFilter(capabilities_of(scenario))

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
        """Of a message on `until`, only the `frame` is read: it shows how far the reader is."""
        # Any other message is allowed here too, and PMT raises on those.
        with contextlib.suppress(TypeError, ValueError, RuntimeError):
            self._filter.reader_frame = pmt.to_uint64(pmt.dict_ref(message, _FRAME, pmt.PMT_NIL))

    def _distribute(self, data: bytes) -> None:
        if message := self._filter.accept(data):
            for port in self._connected_ports:
                self.publish(port, self._parts[port](message))
            self._on_delivered(message)
