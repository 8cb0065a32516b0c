"""The simulated radio, air and tags as one block."""

from bscreader.blocks.design_subscriber import design_subscriber
from bscreader.blocks.ports import HierBlock, connect_all, hold_to_clock
from bscreader.protocols import protocol_of
from bscreader.scenario import Scenario
from bscreader.sim.world import draw_air


class simulated_channel(HierBlock):
    """N transmit streams in, N receive streams out. The tags take their commands over ZMQ.

    Message input `payloads`: PDUs for the tag that their `tag` field names. Output `truth`: each
    frame's real channel and packets. `endpoint` defaults to the scenario's. In `lockstep`, time
    stands still until a frame's commands have arrived. Without it, or with `real_time`, the
    block runs no faster than the clock.
    """

    def __init__(
        self,
        scenario: Scenario,
        seed: int = 1,
        endpoint: str = "",
        lockstep: bool | None = None,
        real_time: bool = False,
    ) -> None:
        antennas = scenario.radio.antennas
        lockstep = not scenario.controller.external if lockstep is None else lockstep
        super().__init__("simulated_channel", antennas)
        self._air = protocol_of(scenario).make_simulated_air(draw_air(scenario, seed), lockstep)
        self._subscriber = design_subscriber(scenario, endpoint)

        connect_all(self, antennas, self, self._air, self)
        if real_time or not lockstep:
            hold_to_clock(self, self._air, scenario.radio.sample_rate_hz)
        self.message_port_register_hier_in("payloads")
        self.message_port_register_hier_out("truth")
        self.msg_connect(self._subscriber, "tags", self._air, "design")
        self.msg_connect(self._air, "truth", self._subscriber, "until")
        self.msg_connect(self._air, "truth", self, "truth")
        self.msg_connect(self, "payloads", self._air, "payloads")

    def close(self) -> None:
        """Disconnect the tags from the controller for good. Closing twice does no harm."""
        self._subscriber.stop()
        super().close()
