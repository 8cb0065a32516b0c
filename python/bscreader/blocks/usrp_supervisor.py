"""Starts a USRP's streams together, watches them, and turns the carrier off."""

import atexit
import contextlib
import threading
import time
from typing import Any

from gnuradio import gr

from bscreader.blocks.message_block import MessageBlock
from bscreader.radio.errors import RadioError, uhd_errors_as
from bscreader.radio.usrp import MAX_RECEIVE_GAP_S, Usrp
from bscreader.scenario.radio import Radio

SILENCE_LIMIT_S = 2.0
_READY_POLL_S = 0.002
_SHORTEST_POLL_S, _EVENTS_INTERVAL_S = 0.002, 0.1
# Reading a sensor can cost a network round trip.
_REFERENCE_CHECK_S = 1.0


class Supervisor(MessageBlock):
    """A block, because a hierarchical one is not told when its flowgraph starts and stops.

    It publishes the counts on `events` when they change. The radio has failed if no sample
    comes for `silence_limit_s`, and a failed radio stays off.
    """

    def __init__(self, usrp: Usrp, duplex: Any, radio: Radio, silence_limit_s: float) -> None:
        super().__init__("usrp_supervisor", "until", ("events",))
        self.failure: Exception | None = None
        self._usrp, self._duplex = usrp, duplex
        self._tx_gain_db = radio.tx_gain_db
        self._start_delay_s = radio.start_delay_s
        # A pause in reception must be noticed well before the transmitter's lead is used up.
        self._poll_s = min(max(radio.tx_lead_s / 4, _SHORTEST_POLL_S), _EVENTS_INTERVAL_S)
        self._silence_limit_s = silence_limit_s
        self._gain_lock = threading.Lock()
        self._on_air = False
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None

    def set_tx_gain(self, gains_db: tuple[float, ...]) -> None:
        """Takes effect at once on the air, and otherwise at the start."""
        self._usrp.check_tx_gain(gains_db)
        with self._gain_lock:
            self._tx_gain_db = gains_db
            if self._on_air:
                self._usrp.set_tx_gain(gains_db)

    def start(self) -> bool:
        if self.failure:
            return True
        self._duplex.reset()
        self._stopping.clear()
        self._thread = threading.Thread(
            target=self._supervise, args=[self._usrp.hold()], daemon=True
        )
        self._thread.start()
        # A script may end, or die of an exception, without stopping its flowgraph.
        atexit.register(self._finish)
        return True

    def stop(self) -> bool:
        atexit.unregister(self._finish)
        self._finish()
        return True

    def _finish(self) -> None:
        self._stopping.set()
        if self._thread:
            self._thread.join()

    def _fail(self, error: Exception) -> None:
        self.failure = error
        gr.logger(self.name()).error(f"carrier off: {error}")

    def _supervise(self, _held: object) -> None:
        """`_held` keeps the USRP open until the gain is down, even if its front end is dropped."""
        try:
            with uhd_errors_as(RadioError, "the USRP failed: {}"):
                if self._start_streams():
                    self._watch()
        except Exception as error:
            self._fail(error)
        finally:
            self._duplex.close()
            # A device that can no longer be reached has run out of samples, and is off anyway.
            with self._gain_lock, contextlib.suppress(RuntimeError):
                self._on_air = False
                self._usrp.silence()

    def _start_streams(self) -> bool:
        # The start time is chosen once samples are waiting, so a slow block cannot make it late.
        while not self._duplex.ready:
            if self._stopping.wait(_READY_POLL_S):
                return False
        self._usrp.check_master_clock()
        with self._gain_lock:
            self._on_air = True
            self._usrp.set_tx_gain(self._tx_gain_db)
        self._duplex.open(self._usrp.start_receiving())
        return True

    def _watch(self) -> None:
        counts, received = self._duplex.counts(), self._duplex.received
        checked_s = published_s = time.monotonic()
        last_sample_s = checked_s + self._start_delay_s
        while not self._stopping.wait(self._poll_s):
            now_s = time.monotonic()
            if now_s - published_s > _EVENTS_INTERVAL_S and self._duplex.counts() != counts:
                counts, published_s = self._duplex.counts(), now_s
                self.publish("events", {"kind": "radio_events", **counts})
            if self._duplex.received != received:
                received, last_sample_s = self._duplex.received, now_s
            elif now_s - last_sample_s > self._silence_limit_s:
                cure = "check its cable" if received else "raise radio.start_delay_s"
                raise RadioError(
                    f"no samples have come from the USRP for {self._silence_limit_s:g} s; {cure}"
                )
            else:
                self._duplex.set_device_time(self._usrp.time_s(), MAX_RECEIVE_GAP_S)
            if now_s - checked_s > _REFERENCE_CHECK_S:
                checked_s = now_s
                self._usrp.check_reference()
