"""What stands between the reader's transmit and receive ports in a session."""

from typing import Any

from bscreader.blocks import simulated_channel, usrp_front_end
from bscreader.scenario import Scenario


class FrontEnd:
    """A block with N inputs and N outputs, and what a session asks of it."""

    def __init__(self, block: Any, truth_port: tuple[Any, str] | None = None) -> None:
        self.block = block
        self.truth_port = truth_port

    def close(self) -> None:
        self.block.close()

    def check(self) -> None:
        """Raise if the radio has failed. Called ten times a second."""

    def events(self) -> dict[str, int]:
        """Overflows and the like so far, by name."""
        return {}

    def backoff_db(self) -> float:
        """How far the transmitter is below the scenario's power."""
        return 0.0


class _UsrpFrontEnd(FrontEnd):
    def check(self) -> None:
        self.block.check()

    def events(self) -> dict[str, int]:
        return dict(self.block.events())

    def backoff_db(self) -> float:
        return float(self.block.backoff_db())


def open_front_end(scenario: Scenario, seed: int, endpoint: str) -> FrontEnd:
    """The front end that the scenario's radio section asks for."""
    if scenario.radio.kind in ("usrp", "stand-in"):
        usrp = usrp_front_end(scenario, seed, endpoint)
        return _UsrpFrontEnd(usrp, (usrp, "truth") if scenario.radio.has_simulated_air else None)
    channel = simulated_channel(scenario, seed, endpoint)
    return FrontEnd(channel, (channel, "truth"))
