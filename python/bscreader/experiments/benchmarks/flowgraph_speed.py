"""Times a flowgraph that plays samples from memory."""

import os
import time
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from bscreader._bench import memory_source
from bscreader.blocks.ports import connect_all

_LOOP_SAMPLES = 1 << 16
# What our blocks ask for, so the baseline gets it too.
_BUFFER_SAMPLES = 1 << 16


def place_on_two_cores(alone: Any, *together: Any) -> None:
    """Left to itself, the system may use more cores, or crowd the threads on one."""
    if hasattr(os, "sched_getaffinity"):
        cores = sorted(os.sched_getaffinity(0))[:2]
        alone.set_processor_affinity(cores[-1:])
        for block in together:
            block.set_processor_affinity(cores[:1])


def timed_run_msps(top: Any, total_samples: int) -> float:
    """Run to the end, and give millions of samples per channel and second."""
    start = time.perf_counter()
    top.run()
    return total_samples / (time.perf_counter() - start) / 1e6


def noise(size: int) -> np.ndarray:
    parts = np.random.default_rng(1).standard_normal((size, 2 * _LOOP_SAMPLES), np.float32)
    return parts.view(np.complex64)


def block_msps(block: Any, samples: np.ndarray, total_samples: int) -> float:
    """The speed of a block with a port for each row of `samples`, between these and a null sink."""
    top, size = gr.top_block(), len(samples)
    source = memory_source(samples, total_samples)
    sink = blocks.null_sink(gr.sizeof_gr_complex)
    connect_all(top, size, source, block, sink)
    place_on_two_cores(block, source, sink)
    return timed_run_msps(top, total_samples)


def dense_weights(size: int) -> np.ndarray:
    return np.fft.fft(np.eye(size)) * np.exp(0.3j) / size


def stock_matrix_msps(samples: np.ndarray, quick: bool, long_buffers: bool = True) -> float:
    """The speed of GNU Radio's own matrix block."""
    size = len(samples)
    block = blocks.multiply_matrix_cc(dense_weights(size).tolist(), gr.TPP_DONT)
    for port in range(size if long_buffers else 0):
        block.set_min_output_buffer(port, _BUFFER_SAMPLES)
    return block_msps(block, samples, (4 if quick else 400) * 10**6 // size**2)
