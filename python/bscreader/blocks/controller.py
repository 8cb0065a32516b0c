"""The controller as a block."""

from typing import Any

from bscreader._blocks import to_python
from bscreader.blocks.message_block import MessageBlock
from bscreader.control.service import ControllerService
from bscreader.messages.reports import report_from_port
from bscreader.scenario import Scenario, load_scenario


class controller(MessageBlock):
    """Re-solves the design from `reports`, and publishes it over ZMQ.

    Connect both the estimator's `csi` and the decoder's `status`. The solver runs on a thread of
    its own. In `lockstep` every frame is answered.
    """

    def __init__(self, scenario: Scenario, lockstep: bool = False) -> None:
        super().__init__("controller", "reports")
        self._scenario = scenario
        self._service = ControllerService(scenario, lockstep)

    @property
    def endpoint(self) -> str:
        """Where designs are published, with the real port if the scenario said `*`."""
        return self._service.endpoint

    def set_method(self, method: str) -> None:
        """Use another method from the next design on. Empty text means the scenario's."""
        changes = {"controller": {"method": method, "alternate": ()}} if method else {}
        self._service.planner.methods = load_scenario(self._scenario, **changes).controller.methods

    def receive(self, message: Any) -> None:
        antennas, num_tags = self._scenario.radio.antennas, self._scenario.tags.count
        self._service.submit(report_from_port(message, antennas, num_tags))

    def _handle(self, message: Any) -> None:
        # The service must hear of every message that is lost, or a lockstep run would wait for it.
        try:
            self.receive(to_python(message))
        except Exception as error:
            self._service.refuse(error)

    def start(self) -> bool:
        self._service.start()
        return True

    def stop(self) -> bool:
        self._service.stop()
        return True
