"""Releases a USRP once no flowgraph holds it, on a thread where that is safe.

The destructor of gr-uhd's sink joins a thread. On a block's thread that is being stopped, that
join throws, which aborts the process. Python's garbage collector may run on any thread, so it
must never drop the last reference to a sink. This module keeps one until all others have gone.

A started `top_block` holds its blocks until it has been stopped and waited for, or dropped, and
does not tell when it lets go. So each USRP has a block beside it that owns one end of a pipe.
The two are dropped together, and the pipe then closes.
"""

import os
import select
import threading
from typing import Any

from gnuradio import blocks, gr

from bscreader.radio.usrp import Usrp

# By the reading end of the pipe.
_kept: dict[int, Usrp] = {}
_lock = threading.Lock()


def release_with(parent: Any, usrp: Usrp) -> None:
    """Keep `usrp` open while `parent`'s blocks are connected, or are part of a flowgraph."""
    reading_end, writing_end = os.pipe()
    with _lock:
        _kept[reading_end] = usrp
    parent.connect(
        blocks.vector_source_b([]), blocks.file_descriptor_sink(gr.sizeof_char, writing_end)
    )
    threading.Thread(target=_release_when_closed, args=(reading_end,), daemon=True).start()


def release_unused() -> None:
    """Release at once, on the caller's thread, every USRP that no flowgraph holds."""
    with _lock:
        for reading_end in [end for end in _kept if _is_closed(end, timeout_ms=0)]:
            _kept.pop(reading_end).close()


def _release_when_closed(reading_end: int) -> None:
    _is_closed(reading_end, timeout_ms=None)
    release_unused()
    os.close(reading_end)


def _is_closed(reading_end: int, timeout_ms: int | None) -> bool:
    poller = select.poll()
    poller.register(reading_end, select.POLLHUP)
    return bool(poller.poll(timeout_ms))
