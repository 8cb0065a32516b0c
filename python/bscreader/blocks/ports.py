"""Shorthand for wiring blocks that have one stream per antenna or tag."""

import contextlib
import weakref
from typing import Any, TypeVar

from gnuradio import blocks, gr

_Block = TypeVar("_Block", bound="HierBlock")


class HierBlock(gr.hier_block2):
    """A hierarchical block with `streams` complex inputs and as many outputs.

    As a context manager, it closes itself at the end.
    """

    def __init__(self, name: str, streams: int) -> None:
        ports = gr.io_signature(streams, streams, gr.sizeof_gr_complex if streams else 0)
        gr.hier_block2.__init__(self, name, ports, ports)
        self._message_edges: list[tuple[Any, ...]] = []
        self._disconnect = weakref.finalize(self, _disconnect, self._impl, self._message_edges)
        self._disconnect.atexit = False

    def __enter__(self: _Block) -> _Block:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Let go of the inner blocks. It cannot be started again; closing twice does no harm."""
        self._disconnect()

    def msg_connect(self, source: Any, source_port: str, sink: Any, sink_port: str) -> None:
        edge = (source.to_basic_block(), source_port, sink.to_basic_block(), sink_port)
        self._impl.primitive_msg_connect(*edge)
        self._message_edges.append(edge)


def _disconnect(block: Any, message_edges: list[tuple[Any, ...]]) -> None:
    # An edge to its own port makes the C++ block own itself. Its buffers would outlive it, and a
    # long process would run out of shared memory segments.
    for edge in message_edges:
        # For an input port GNU Radio removes the edge, and then fails to find a subscription.
        with contextlib.suppress(RuntimeError):
            block.primitive_msg_disconnect(*edge)
    message_edges.clear()
    block.disconnect_all()


def connect_all(parent: Any, count: int, *blocks: Any) -> None:
    """Chain `blocks` inside `parent`, port to like-numbered port."""
    for port in range(count):
        parent.connect(*((block, port) for block in blocks))


def hold_to_clock(parent: Any, block: Any, sample_rate_hz: float) -> None:
    """Slow `block` to real time. The throttle is on a side branch, so it adds no delay."""
    size = gr.sizeof_gr_complex
    parent.connect((block, 0), blocks.throttle(size, sample_rate_hz), blocks.null_sink(size))
