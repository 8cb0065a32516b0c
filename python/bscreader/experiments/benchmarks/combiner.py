"""The combiner's kernel and its block, against what a user would otherwise reach for."""

import ctypes
import ctypes.util
from pathlib import Path

from bscreader._bench import time_kernel
from bscreader.blocks import combiner
from bscreader.experiments.benchmarks.figures import Figure
from bscreader.experiments.benchmarks.flowgraph_speed import (
    block_msps,
    dense_weights,
    noise,
    stock_matrix_msps,
)

_BLOCK_SAMPLES = 4096


def _openblas_cgemm() -> int:
    """The address of a one-thread cgemm, from the newest OpenBLAS at hand; 0 if there is none."""
    try:
        import scipy_openblas32

        found = next(Path(scipy_openblas32.get_lib_dir()).glob("libscipy_openblas*"))
        path, prefix = str(found), "scipy_"
    except ImportError:
        path, prefix = ctypes.util.find_library("openblas") or "", ""
    if not path:
        return 0
    library = ctypes.CDLL(path)
    library[f"{prefix}openblas_set_num_threads"](1)
    return ctypes.cast(library[f"{prefix}cblas_cgemm"], ctypes.c_void_p).value or 0


def _kernel_figures(size: int, quick: bool) -> list[Figure]:
    cgemm = _openblas_cgemm()
    baselines = {"volk": "VOLK calls", "cgemm": "OpenBLAS cgemm", "memcpy": "memcpy, the limit"}
    if not cgemm:
        del baselines["cgemm"]
    speeds = dict.fromkeys(("fused", *baselines), 0.0)
    # Taking turns, so that a slow spell of the machine hits all alike.
    for _ in range(1 if quick else 9):
        for kernel in speeds:
            seconds = time_kernel(kernel, size, _BLOCK_SAMPLES, 8000 // size**2, cgemm)
            speeds[kernel] = max(speeds[kernel], _BLOCK_SAMPLES / seconds / 1e6)
    return [
        Figure.of_speeds(f"combiner kernel {size}×{size}", speeds["fused"], name, speeds[kernel])
        for kernel, name in baselines.items()
    ]


def _block_figures(size: int, quick: bool) -> list[Figure]:
    baselines = {"multiply_matrix_cc": True, "the same with its default buffers": False}
    ours, stock, samples = 0.0, dict.fromkeys(baselines, 0.0), noise(size)
    for _ in range(1 if quick else 5):
        block = combiner(size, size)
        block.set_weights(dense_weights(size))
        ours = max(ours, block_msps(block, samples, (8 if quick else 600) * 10**6 // size))
        for name, long_buffers in baselines.items():
            stock[name] = max(stock[name], stock_matrix_msps(samples, quick, long_buffers))
    return [
        Figure.of_speeds(f"combiner block {size}×{size}", ours, *pair) for pair in stock.items()
    ]


def measure(quick: bool) -> list[Figure]:
    kernels = [figure for size in (4, 8, 16) for figure in _kernel_figures(size, quick)]
    return kernels + [figure for size in (4, 8) for figure in _block_figures(size, quick)]
