"""Small flowgraphs around the blocks under test."""

import time
from pathlib import Path

import numpy as np
import pmt
from bscreader._blocks import to_pmt, to_python
from gnuradio import blocks, gr


def gaussian(rng, *shape):
    """Circular, of unit power."""
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def stream_tag(offset, key, value):
    value = value if isinstance(value, pmt.pmt_base) else to_pmt(value)
    return gr.tag_utils.python_to_tag((int(offset), pmt.intern(key), value, pmt.PMT_F))


def post(block, port, fields):
    block._post(pmt.intern(port), to_pmt(fields))


class Result:
    def __init__(self, sinks, stores):
        self.samples = np.array([sink.data() for sink in sinks])
        self._tags = sinks[0].tags() if sinks else []
        self.messages = {
            port: [to_python(store.get_message(i)) for i in range(store.num_messages())]
            for port, store in stores.items()
        }

    def tags(self, key):
        return [(t.offset, to_python(t.value)) for t in self._tags if str(t.key) == key]


def run_chain(chain, samples=None, tags=(), count=None, ports=(), max_items=100_000):
    """Feed `samples` (or `count` from a source at the chain's head) through a chain of blocks."""
    top = gr.top_block()
    if samples is None:
        head = blocks.head(gr.sizeof_gr_complex, count)
        top.connect(chain[0], head)
        ends, chain = [(head, 0)], chain[1:]
    else:
        rows = np.asarray(samples, np.complex64)
        ends = [(blocks.vector_source_c(row, False, 1, list(tags)), 0) for row in rows]
    for block in chain:
        for port, end in enumerate(ends):
            top.connect(end, (block, port))
        ends = [(block, port) for port in range(block.output_signature().max_streams())]
    sinks = [blocks.vector_sink_c() for _ in ends]
    for end, sink in zip(ends, sinks, strict=True):
        top.connect(end, sink)
    stores = {port: blocks.message_debug() for port in ports}
    for port, store in stores.items():
        top.msg_connect(chain[-1], port, store, "store")
    top.run(max_items)
    return Result(sinks, stores)


def threads_and_descriptors():
    return [len(list(Path(f"/proc/self/{kind}").iterdir())) for kind in ("task", "fd")]


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.005)
