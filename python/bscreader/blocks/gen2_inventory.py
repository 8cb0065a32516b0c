"""The block that takes an inventory of commercial tags."""

import atexit
import math
import threading

import pmt
from gnuradio import gr

from bscreader._blocks import to_pmt
from bscreader.blocks.message_block import MessageBlock
from bscreader.inventory.log import ReadLog
from bscreader.inventory.orders import check_orders
from bscreader.inventory.result import Inventory, Read
from bscreader.inventory.session import InventorySession
from bscreader.scenario import Scenario


class gen2_inventory(MessageBlock):
    """Reads EPC Gen2 tags as `bscreader inventory` does, on the scenario's radio.

    It has no streams: a scheduler's buffers would make its answers to the tags too late. The
    arguments are those of `take_inventory`. Message output: `reads`. When it has ended, `result` is
    the `Inventory`, and `failure` any error that ended it.
    """

    def __init__(
        self,
        scenario: Scenario,
        seconds: float = math.inf,
        seed: int = 1,
        tid_words: int = 0,
        user_words: int = 0,
        log: str = "",
        overwrite: bool = False,
    ) -> None:
        self._scenario = scenario
        self._orders = check_orders(seconds, seed, tid_words, user_words)
        self._log = ReadLog(log or (), scenario.radio.antennas, overwrite)
        super().__init__("gen2_inventory", None, ("reads",))
        self.result: Inventory | None = None
        self.failure: Exception | None = None
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None

    def start(self) -> bool:
        self._stopping.clear()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        # A script may end, or die of an exception, without stopping its flowgraph.
        atexit.register(self._finish)
        return super().start()

    def stop(self) -> bool:
        atexit.unregister(self._finish)
        self._finish()
        return super().stop()

    def _finish(self) -> None:
        self._stopping.set()
        if self._thread:
            self._thread.join()

    def _run(self) -> None:
        try:
            session = InventorySession(self._scenario, self._orders, self._log)
            self.result = session.run(lambda: not self._stopping.is_set(), self._send)
            self.failure = session.failure
        except Exception as error:
            self.failure = error
        if self.failure:
            gr.logger(self.name()).error(f"carrier off: {self.failure}")
        elif self.result and not self._stopping.is_set():
            for advice in self.result.advice:
                gr.logger(self.name()).warn(advice)
        if not self._stopping.is_set():
            self._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))

    def _send(self, read: Read) -> None:
        fields = {key: value for key, value in vars(read).items() if value is not None}
        for key, value in fields.items():
            if isinstance(value, tuple):
                fields[key] = tuple(math.nan if number is None else number for number in value)
        epc = bytes.fromhex(fields.pop("epc"))
        self.message_port_pub(self._ports["reads"], pmt.cons(to_pmt(fields), to_pmt(epc)))
