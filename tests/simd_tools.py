"""For holding every instruction set that this machine runs to a reference."""

import contextlib

import numpy as np

from bscreader import _kernels
from flowgraph_tools import gaussian

TARGETS = _kernels.simd_targets()


@contextlib.contextmanager
def simd_target(name):
    _kernels.select_simd_target(name)
    try:
        assert _kernels.simd_target() == name
        yield
    finally:
        _kernels.select_simd_target("")


def narrow_gaussian(rng, *shape):
    return gaussian(rng, *shape).astype(np.complex64)
