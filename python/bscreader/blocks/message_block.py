"""The base of the Python blocks, which handle messages, and samples only in bulk."""

import threading
import weakref
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from bscreader._blocks import to_pmt, to_python

_SYSTEM_PORT = pmt.intern("system")
_CATCH_UP = pmt.intern("bscreader.catch_up")
# By alias, which is how GNU Radio lists a port's subscribers.
_stopped_blocks: "weakref.WeakValueDictionary[str, MessageBlock]" = weakref.WeakValueDictionary()


class MessageBlock(gr.basic_block):
    """At most one message input, handled by `receive`, and any number of outputs.

    GNU Radio leaves messages in a block's queue when the flowgraph is stopped, and when the first
    of several senders finishes. So this block handles its queue as it stops, and then the queues
    of the blocks around it that stopped earlier.
    """

    def __init__(
        self,
        name: str,
        input_port: str | None,
        output_ports: tuple[str, ...] = (),
        streams_in: int = 0,
        streams_out: int = 0,
    ) -> None:
        gr.basic_block.__init__(
            self, name, [np.complex64] * streams_in or None, [np.complex64] * streams_out or None
        )
        self._input = input_port and pmt.intern(input_port)
        if input_port:
            self.message_port_register_in(self._input)
            self.set_msg_handler(self._input, self._handle)
        self._ports = {port: pmt.intern(port) for port in output_ports}
        for port in self._ports.values():
            self.message_port_register_out(port)
        self._senders: list[weakref.ref[Any]] = []
        self._finished_senders = 0
        self._drain_lock = threading.RLock()
        self._caught_up = threading.Event()

    def receive(self, message: Any) -> None:
        """Take a message, as plain Python values."""

    def publish(self, port: str, fields: Mapping[str, Any]) -> None:
        self.message_port_pub(self._ports[port], to_pmt(fields))

    def has_listener(self, port: str) -> bool:
        return not pmt.is_null(self.message_subscribers(self._ports[port]))

    def outlive(self, sender: Any) -> None:
        """Finish only after `sender` has. Call it once for every connection to the input."""
        self._senders.append(weakref.ref(sender))
        self.set_msg_handler(_SYSTEM_PORT, self._count_finished_sender)

    def catch_up(self, timeout_s: float) -> None:
        """While the flowgraph runs, wait until the messages queued so far have been handled."""
        self._caught_up.clear()
        self._post(self._input, _CATCH_UP)
        self._caught_up.wait(timeout_s)

    def start(self) -> bool:
        with self._drain_lock:
            _stopped_blocks.pop(self.alias(), None)
        self._finished_senders = 0
        return True

    def stop(self) -> bool:
        _stopped_blocks[self.alias()] = self
        self.drain()
        for sender in self._senders:
            if block := sender():
                drain_subscribers(block)
        return True

    def drain(self) -> None:
        """If this block has stopped, handle what is left in its queue, and pass on the results."""
        with self._drain_lock:
            if self.alias() not in _stopped_blocks or not self._input:
                return
            while self.nmsgs(self._input):
                try:
                    self._handle(self.delete_head_nowait(self._input))
                except Exception as error:
                    # GNU Radio calls stop() from a destructor, where an exception is fatal.
                    gr.logger(self.name()).error(f"lost a message: {error!r}")
        drain_subscribers(self)

    def _count_finished_sender(self, message: Any) -> None:
        self._finished_senders += 1
        if self._finished_senders >= len(self._senders):
            self.system_handler(message)

    def _handle(self, message: Any) -> None:
        if pmt.eq(message, _CATCH_UP):
            self._caught_up.set()
            return
        # An exception that reached the scheduler would end the block's thread.
        try:
            self.receive(to_python(message))
        except (KeyError, TypeError, ValueError) as error:
            gr.logger(self.name()).warn(f"refused a message: {error!r}")


def drain_subscribers(sender: Any) -> None:
    """Drain each stopped `MessageBlock` that has messages waiting and listens to `sender`."""
    ports = sender.message_ports_out()
    for port in range(pmt.length(ports)):
        subscribers = sender.message_subscribers(pmt.vector_ref(ports, port))
        for index in range(pmt.length(subscribers)):
            block = _stopped_blocks.get(str(pmt.car(pmt.nth(index, subscribers))))
            if block and block.nmsgs(block._input):
                block.drain()


class MessageTap(MessageBlock):
    """Hands each message on `in` to a function, and keeps that function's first failure."""

    def __init__(self, on_message: Callable[[Any], None]) -> None:
        super().__init__("message_tap", "in")
        self._on_message = on_message
        self._failure: Exception | None = None

    def receive(self, message: Any) -> None:
        try:
            self._on_message(message)
        except Exception as error:
            self._failure = self._failure or error

    def raise_failure(self) -> None:
        """Raise, in the caller's thread, what went wrong in the block's."""
        if self._failure:
            raise self._failure
