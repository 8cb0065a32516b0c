"""One tag's serial port, with a thread of its own so that a slow port delays no other."""

import contextlib
import errno
import os
import select
import socket
import termios
import threading
import time
from typing import Any

import serial

from bscreader.framed.gateway.conversation import Conversation
from bscreader.framed.gateway.summary import tag_summary
from bscreader.messages.design import DesignMessage

_REOPEN_S = 0.1
_LONGEST_WAIT_S = 0.25
_STOP_TIMEOUT_S = 1.0
_PORT_ERRORS = (OSError, ValueError, termios.error)
_CURES = {
    errno.ENOENT: "plug it in, or check its name",
    errno.EACCES: "join the group that owns it, often dialout",
    errno.EAGAIN: "another program holds it; stop that one",
    errno.EBUSY: "another program holds it; stop that one",
}


def _explain(error: Exception) -> str:
    number = getattr(error, "errno", None)
    if number is None:
        return "not a serial port, or not at this --baud; check its name"
    return _CURES.get(number, f"{os.strerror(number)}; check the cable")


class Line:
    """Keeps a port open, or keeps trying to, and holds the conversation over it."""

    def __init__(self, tag: int, port: str, baud: int, payload: bytes) -> None:
        self._port, self._baud = port, baud
        self._conversation = Conversation(tag, baud, payload)
        self._port_error: str | None = None
        # Guards the conversation. It is never held during input or output.
        self._lock = threading.Lock()
        self._stopping = threading.Event()
        self._give_up_s = float("inf")
        # A byte sent through this pair wakes the thread from select().
        self._wake_receiver, self._wake_sender = socket.socketpair()
        self._wake_sender.setblocking(False)
        self._thread = threading.Thread(target=self._run, name=f"tag {tag}", daemon=True)
        self._thread.start()

    def take(self, design: DesignMessage) -> None:
        with self._lock:
            self._conversation.take(design)
        self._wake()

    def summary(self) -> dict[str, Any]:
        with self._lock:
            return tag_summary(self._conversation, self._port, self._port_error)

    def begin_stopping(self) -> None:
        with self._lock:
            self._conversation.stop()
        self._give_up_s = time.monotonic() + _STOP_TIMEOUT_S
        self._stopping.set()
        self._wake()

    def finish_stopping(self) -> None:
        # A driver that hangs in open or close must not keep the program from ending.
        self._thread.join(self._give_up_s + _STOP_TIMEOUT_S - time.monotonic())
        if not self._thread.is_alive():
            self._wake_receiver.close()
            self._wake_sender.close()

    def _wake(self) -> None:
        with contextlib.suppress(BlockingIOError):
            self._wake_sender.send(b"!")

    def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                with serial.Serial(self._port, self._baud, exclusive=True) as port:
                    self._port_error = None
                    self._converse(port.fileno())
                    port.reset_output_buffer()  # or closing would wait for a stalled line
            except _PORT_ERRORS as error:
                with self._lock:
                    self._port_error = _explain(error)
                    self._conversation.lose_contact()
                self._stopping.wait(_REOPEN_S)

    def _converse(self, descriptor: int) -> None:
        while (now_s := time.monotonic()) < self._give_up_s:
            with self._lock:
                if self._conversation.stopped:
                    return
                data = self._conversation.outgoing(now_s)
                wait_s = min(max(self._conversation.next_due_s() - now_s, 0), _LONGEST_WAIT_S)
            # What a full buffer will not take is lost, and retried like any other loss.
            with contextlib.suppress(BlockingIOError):
                if data:
                    os.write(descriptor, data)
                ready, _, _ = select.select(
                    [descriptor, self._wake_receiver.fileno()], [], [], wait_s
                )
                if self._wake_receiver.fileno() in ready:
                    self._wake_receiver.recv(4096)
                if descriptor in ready:
                    self._receive(descriptor)

    def _receive(self, descriptor: int) -> None:
        data = os.read(descriptor, 4096)
        if not data:
            raise OSError(errno.ENODEV, "readable but empty: unplugged")
        with self._lock:
            self._conversation.incoming(data, time.monotonic())
