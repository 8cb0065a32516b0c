"""One or several USRPs as one block."""

import math
from collections.abc import Sequence
from typing import Any

from bscreader import _radio
from bscreader.blocks.design_subscriber import design_subscriber
from bscreader.blocks.ports import HierBlock, connect_all
from bscreader.protocols import protocol_of
from bscreader.radio.errors import RadioError
from bscreader.scenario import Scenario, load_scenario

_Gains = float | Sequence[float] | None
# The stand-in pauses while the host is busy, so a gap in its samples is rarely a failure.
_STAND_IN_SILENCE_LIMIT_S = 60.0


class usrp_front_end(HierBlock):
    """N transmit streams in, N receive streams out, through the scenario's USRPs.

    Only `radio.kind = "usrp"` opens hardware. Any other kind opens the stand-in, whose world
    `seed` draws and whose tags listen on `endpoint` (by default the scenario's); it adds the
    message output `truth`. The output `events` carries the counts of `events()` as they change.
    """

    def __init__(self, scenario: Scenario, seed: int = 1, endpoint: str = "") -> None:
        # Imported here, so that a simulation neither needs UHD nor waits for it to load.
        try:
            from bscreader.blocks.usrp_release import release_unused, release_with
            from bscreader.blocks.usrp_supervisor import SILENCE_LIMIT_S, Supervisor
            from bscreader.radio.stand_in import make_stand_in
            from bscreader.radio.usrp import Usrp
        except ImportError as error:
            raise RadioError(f"gr-uhd is missing ({error}); install GNU Radio with UHD") from None

        radio = scenario.radio
        super().__init__("usrp_front_end", radio.antennas)
        self._scenario = scenario
        self._stand_in: Any = None if radio.kind == "usrp" else make_stand_in(scenario, seed)
        release_unused()
        self._usrp = Usrp(radio, (self._stand_in or radio).device_args)
        release_with(self, self._usrp)
        self._duplex = _radio.Duplex(
            radio.antennas,
            self._usrp.sample_rate_hz,
            protocol_of(scenario).frame_samples,
            radio.lead_samples,
            math.ceil(radio.ramp_s / scenario.frame_s),
        )
        patient = self._stand_in and not any(fault.kind == "stall" for fault in radio.faults)
        silence_limit_s = _STAND_IN_SILENCE_LIMIT_S if patient else SILENCE_LIMIT_S
        self._supervisor = Supervisor(self._usrp, self._duplex, radio, silence_limit_s)
        self._gate = _radio.transmit_gate(self._duplex)
        self._watch = _radio.receive_watch(self._duplex)

        connect_all(self, radio.antennas, self, self._gate, self._usrp.sink)
        connect_all(self, radio.antennas, self._usrp.source, self)
        connect_all(self, radio.antennas, self._usrp.source, self._watch)
        self.message_port_register_hier_out("events")
        self.msg_connect(self._usrp.sink, "async_msgs", self._gate, "events")
        self.msg_connect(self._gate, "until", self._supervisor, "until")
        self.msg_connect(self._supervisor, "events", self, "events")
        if self._stand_in:
            self._subscriber = design_subscriber(scenario, endpoint)
            self.message_port_register_hier_out("truth")
            self.msg_connect(self._gate, "until", self._subscriber, "until")
            self.msg_connect(self._subscriber, "tags", self._stand_in, "design")
            self.msg_connect(self._stand_in, "truth", self, "truth")

    def close(self) -> None:
        """Turn the carrier off for good, and release the USRP. Closing twice does no harm.

        A flowgraph that was started holds the USRP until its `stop` and `wait` have returned.
        """
        from bscreader.blocks.usrp_release import release_unused

        self._supervisor.stop()
        if self._stand_in:
            self._subscriber.stop()
        super().close()
        release_unused()

    def events(self) -> dict[str, int]:
        """Overflows, underflows, late packets and the like so far, by name."""
        return dict(self._duplex.counts())

    def backoff_db(self) -> float:
        """How far the ramp is below full power. It stops rising while the receiver clips."""
        return float(self._duplex.backoff_db)

    def check(self) -> None:
        """Raise what made the radio fail, if anything has. The carrier is then already off."""
        if self._supervisor.failure:
            raise self._supervisor.failure

    def set_tx_gain(self, gain_db: _Gains) -> None:
        """Set one gain for all antennas, or one each, with no ramp. None is the scenario's."""
        self._supervisor.set_tx_gain(self._checked("tx_gain_db", gain_db))

    def set_rx_gain(self, gain_db: _Gains) -> None:
        """Set one gain for all antennas, or one each. None is the scenario's."""
        self._usrp.set_rx_gain(self._checked("rx_gain_db", gain_db))

    def _checked(self, key: str, gain_db: _Gains) -> tuple[float, ...]:
        if not self._disconnect.alive:
            raise RadioError(f"{key}: this front end is closed; open a new one")
        changes = {} if gain_db is None else {key: gain_db}
        return tuple(getattr(load_scenario(self._scenario, radio=changes).radio, key))
