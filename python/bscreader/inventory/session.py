"""One inventory from start to end. The command, the function and the block all run this."""

import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from bscreader import _inventory
from bscreader.errors import InputError
from bscreader.inventory.advice import advice_for
from bscreader.inventory.log import PathLike, ReadLog
from bscreader.inventory.orders import Orders, check_orders
from bscreader.inventory.radios import OpenRadio, open_radio
from bscreader.inventory.result import Inventory, Read
from bscreader.inventory.scoring import scored
from bscreader.inventory.settings import engine_settings, for_inventory
from bscreader.inventory.tally import Tally
from bscreader.radio.errors import RadioError, uhd_errors_as
from bscreader.scenario import Scenario

_POLL_S = 0.02
_RADIO_CHECK_S = 1.0
_COUNTERS = (
    *("slots", "empty_slots", "collided_slots", "acks", "late_acks", "fell_back"),
    *("overflows", "late_packets", "beams_tried", "hops"),
)


class InventorySession:
    """The engine has a thread of its own, which never waits for Python, the log or the screen."""

    def __init__(self, scenario: Scenario, orders: Orders, log: ReadLog) -> None:
        self._scenario, self._orders, self._log = for_inventory(scenario), orders, log
        #: What ended the run early: the radio, or a log that could not be written.
        self.failure: OSError | None = None
        self.radio = OpenRadio()
        self._engine: Any = None
        self._tally = Tally()
        self._unlogged: deque[Any] = deque()

    def run(
        self,
        keep_going: Callable[[], bool] = lambda: True,
        on_read: Callable[[Read], None] | None = None,
    ) -> Inventory:
        """However this ends, the carrier is then off and the log holds every read."""
        with open_radio(self._scenario, self._orders.seed) as self.radio:
            try:
                self._engine = self._make_engine()
                self._log.open()
                self._run_engine(keep_going, on_read)
                found = self.so_far()
            finally:
                # It holds the transceiver, and so the USRP.
                self._engine = None
        if self.radio.air:
            found = scored(found, self.radio.air)
        advice = () if self.failure else advice_for(self._scenario, self._orders, found)
        return replace(found, advice=tuple(advice))

    def so_far(self) -> Inventory:
        """For `keep_going` to call."""
        counters, tags = self._engine.counters(), self._tally.tags()
        outcome = counters.write.name
        return Inventory(
            access={"automatic": "auto"}.get(counters.access.name, counters.access.name),
            reads=sum(tag.reads for tag in tags),
            tags=tags,
            seconds=round(counters.elapsed_s, 6),
            round_trip_s=round(counters.round_trip_s, 6),
            clipped=self.radio.transceiver.has_clipped,
            backoff_db=round(self.radio.backoff_db, 2),
            write=None if outcome == "none" else outcome,
            write_error_code=counters.write_error_code if outcome == "refused" else None,
            **{name: getattr(counters, name) for name in _COUNTERS},
        )

    def _make_engine(self) -> Any:
        settings = engine_settings(self._scenario, self._orders)
        with _refusals_as_input_errors():
            return _inventory.Inventory(self.radio.transceiver, settings)

    def _run_engine(
        self, keep_going: Callable[[], bool], on_read: Callable[[Read], None] | None
    ) -> None:
        with ThreadPoolExecutor(1, "inventory") as thread:
            try:
                running = thread.submit(self._transmit)
                check_due_s = time.monotonic() + _RADIO_CHECK_S
                while wait([running], _POLL_S).not_done and not self.failure and keep_going():
                    self._take_reads(on_read)
                    if time.monotonic() > check_due_s:
                        check_due_s = time.monotonic() + _RADIO_CHECK_S
                        self._note_failure_of(self.radio.check)
            except BaseException:
                # What follows must not be cut short by the same fault again.
                on_read = None
                raise
            finally:
                self._engine.stop()
                thread.shutdown()
                self._take_reads(on_read)
        self._note_failure_of(running.result)

    def _transmit(self) -> None:
        try:
            with _refusals_as_input_errors(), uhd_errors_as(RadioError, "the radio failed: {}"):
                self._engine.run(self._orders.seconds)
        finally:
            self.radio.silence()

    def _take_reads(self, on_read: Callable[[Read], None] | None) -> None:
        self._unlogged.extend(self._engine.take_reads())
        reads = []
        while self._unlogged:
            reads.append(self._tally.add(self._unlogged.popleft()))
            self._note_failure_of(lambda: self._log.add(reads[-1]))
        if on_read:
            for read in reads:
                on_read(read)

    def _note_failure_of(self, step: Callable[[], object]) -> None:
        try:
            step()
        except OSError as error:
            self.failure = self.failure or error


@contextmanager
def _refusals_as_input_errors() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise InputError(f"gen2: {error}") from None


def take_inventory(
    scenario: Scenario | PathLike = "stickers",
    seconds: float = 5.0,
    *,
    seed: int = 1,
    tid_words: int = 0,
    user_words: int = 0,
    write: str | None = None,
    write_to: str | None = None,
    write_bank: str = "user",
    write_at: int = 0,
    log: PathLike | Iterable[PathLike] = (),
    overwrite: bool = False,
    on_read: Callable[[Read], None] | None = None,
) -> Inventory:
    """Find and read the Gen2 tags in front of a scenario's radio, as `bscreader inventory` does.

    However it ends, by Ctrl-C too, the carrier is then off and the log holds every read.

    Args:
        scenario: a TOML file, `"stickers"`, `"shelf"`, or what `load_scenario` returns.
        seconds: how long to run, on the radio's clock.
        seed: seeds the beams that are tried, and a simulated world.
        tid_words: how many 16-bit words of each tag's TID to read.
        user_words: how many words of each tag's user memory to read.
        write: words in hex, to write and read back. The run ends when that is done.
        write_to: the EPC of the tag to write to.
        write_bank: `"user"` or `"epc"`.
        write_at: how many words of the user memory or the EPC to skip.
        log: a `.csv` or `.jsonl` file for the reads, or several.
        overwrite: whether log files that exist are replaced.
        on_read: is called with each `Read`, on the caller's thread.

    Raises:
        InputError: an argument or the scenario is wrong.
        OSError: the radio failed, or the log could not be written.
    """
    orders = check_orders(
        seconds, seed, tid_words, user_words, write, write_to, write_bank, write_at
    )
    loaded = for_inventory(scenario if isinstance(scenario, Scenario) else os.fspath(scenario))
    session = InventorySession(loaded, orders, ReadLog(log, loaded.radio.antennas, overwrite))
    found = session.run(on_read=on_read)
    if session.failure:
        raise session.failure
    return found
