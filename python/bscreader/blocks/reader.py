"""The whole reader as one block."""

from bscreader import _blocks
from bscreader.blocks.controller import controller
from bscreader.blocks.design_subscriber import design_subscriber
from bscreader.blocks.ports import HierBlock, connect_all
from bscreader.blocks.receive_chain import ReceiveChain
from bscreader.blocks.report_publisher import report_publisher
from bscreader.errors import InputError
from bscreader.protocols import protocol_of
from bscreader.scenario import Scenario


class reader(HierBlock):
    """N receive streams in, N transmit streams out, and the tags' packets as PDUs.

    Message outputs: `packets`, `metrics` (one per frame), `csi` and `symbols`; `designs` and
    `frames` are for a recorder. `lockstep`, on by default in a simulation, makes the loop's delay
    count in frames, so that a run repeats.
    """

    def __init__(self, scenario: Scenario, lockstep: bool | None = None) -> None:
        antennas = scenario.radio.antennas
        super().__init__("reader", antennas)
        lockstep = scenario.lockstep if lockstep is None else lockstep
        if lockstep and scenario.controller.external:
            raise InputError("controller.external: an external controller cannot run in lockstep")

        self._source = protocol_of(scenario).make_source(lockstep)
        self._precoder = _blocks.precoder(antennas, scenario.radio.amplitude)
        self._chain = ReceiveChain(self, scenario)
        self._controller: controller | report_publisher = (
            report_publisher(scenario)
            if scenario.controller.external
            else controller(scenario, lockstep)
        )
        is_ours = isinstance(self._controller, controller)
        #: Where this reader's designs are published.
        self.endpoint: str = self._controller.endpoint if is_ours else scenario.controller.endpoint
        self._subscriber = design_subscriber(scenario, self.endpoint)

        self.connect(self._source, self._precoder)
        connect_all(self, antennas, self._precoder, self)
        connect_all(self, antennas, self, self._chain.front)
        self._chain.follow(self._subscriber, self._precoder)
        self._chain.report_to(self._controller, "reports")
        self.msg_connect(self._subscriber, "precoder", self._precoder, "design")
        self.msg_connect(self._subscriber, "pace", self._source, "pace")
        self.msg_connect(self._precoder, "frames", self._subscriber, "until")
        self.msg_connect(self._chain.back, "status", self._source, "until")
        for block, port in ((self._subscriber, "designs"), (self._precoder, "frames")):
            self.message_port_register_hier_out(port)
            self.msg_connect(block, port, self, port)

    def close(self) -> None:
        """Free the reader's ports and threads for good. Closing twice does no harm."""
        self._controller.stop()
        self._subscriber.stop()
        self._chain.drain()
        super().close()

    def set_method(self, method: str) -> None:
        """Use another design method from the next design on. Empty text means the scenario's."""
        if isinstance(self._controller, controller):
            self._controller.set_method(method)
        elif method:
            raise InputError("method: an external controller takes its own --method")

    def refused(self) -> dict[str, int]:
        """How many design messages were refused, by reason."""
        return self._subscriber.refused()
