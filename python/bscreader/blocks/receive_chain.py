"""The receiving half of the reader, which live runs and replays share."""

import weakref
from typing import Any

from bscreader.blocks.message_block import drain_subscribers
from bscreader.blocks.monitor import monitor
from bscreader.blocks.ports import connect_all
from bscreader.protocols import protocol_of
from bscreader.scenario import Scenario


class ReceiveChain:
    """Wires itself into `parent`, and gives that the outputs packets, metrics, csi and symbols.

    It is not a block itself, since GNU Radio loses message connections through nested blocks.
    """

    def __init__(self, parent: Any, scenario: Scenario, monitored: bool = True) -> None:
        self._parent = weakref.proxy(parent)
        self.front, self.back = protocol_of(scenario).make_receivers()
        self.monitor = monitor(scenario)

        if self.front is not self.back:
            connect_all(parent, scenario.radio.antennas, self.front, self.back)
        outputs = [(self.back, "packets"), (self.front, "csi"), (self.back, "symbols")]
        if monitored:
            outputs.append((self.monitor, "metrics"))
            self.report_to(self.monitor, "in")
            self.monitor.outlive(self.front)
            self.monitor.outlive(self.back)
        for block, port in outputs:
            parent.message_port_register_hier_out(port)
            parent.msg_connect(block, port, parent, port)

    def report_to(self, block: Any, port: str) -> None:
        """Send `block` each frame's `csi` and `status`."""
        self._parent.msg_connect(self.front, "csi", block, port)
        self._parent.msg_connect(self.back, "status", block, port)

    def follow(self, designs: Any, transmitter: Any) -> None:
        """Take `combiner` and `tags` from `designs`, and `frames` from `transmitter`."""
        self._parent.msg_connect(designs, "combiner", self.back, "design")
        self._parent.msg_connect(designs, "tags", self.monitor, "in")
        self.monitor.outlive(designs)
        self._parent.msg_connect(transmitter, "frames", self.front, "frames")

    def drain(self) -> None:
        """After a stop, deliver what the receivers published while they were stopping."""
        drain_subscribers(self.front)
        drain_subscribers(self.back)
