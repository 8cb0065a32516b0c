"""Ctrl-C as a request to finish."""

import math
import signal
import threading
import time

_POLL_S = 0.02


class _LockFreeEvent(threading.Event):
    """An event that a signal handler may set.

    A handler runs in the main thread, so it would deadlock on an ordinary event's lock if the
    signal arrived while that thread held it.
    """

    _is_set = False

    def set(self) -> None:
        self._is_set = True

    def clear(self) -> None:
        self._is_set = False

    def is_set(self) -> bool:
        return self._is_set

    def wait(self, timeout: float | None = None) -> bool:
        deadline_s = math.inf if timeout is None else time.monotonic() + timeout
        while not self._is_set and (left_s := deadline_s - time.monotonic()) > 0:
            time.sleep(min(left_s, _POLL_S))
        return self._is_set


def on_interrupt() -> threading.Event:
    """An event that Ctrl-C, a termination request or a closed terminal sets."""
    interrupted = _LockFreeEvent()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        # Under nohup, a closed terminal is meant to change nothing.
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda *_: interrupted.set())
    return interrupted
