"""Reads samples from arrays (.npy, .npz, .mat) and from columns of text."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from bscreader.errors import InputError
from bscreader.files.arrays import read_array
from bscreader.files.recordings.recording import Recording, as_complex64
from bscreader.files.text import open_table
from bscreader.limits import MAX_ANTENNAS

# .mat and .npz arrays can only be loaded whole.
MAX_LOADED_VALUES = 1 << 27
_TIME_NAMES = {"t", "time", "seconds", "timestamp", "n", "index", "sample", "samples"}
_IMAGINARY_NAMES = {"q", "im", "imag", "imaginary"}

Rows = Callable[[int], Iterator[np.ndarray]]


def open_array(path: Path, kind: str, variable: str | None, channels: int | None) -> Recording:
    array = read_array(path, variable, max_values=None if kind == "npy" else MAX_LOADED_VALUES)
    shape = [size for size in array.shape if size != 1]
    if len(shape) > 2 or (len(shape) == 2 and min(shape) > 2 * MAX_ANTENNAS + 1):
        raise InputError(
            f"{path}: has shape {array.shape}: save a vector, or samples by up to {MAX_ANTENNAS}"
            " channels"
        )
    if not array.size:
        return Recording(str(path), channels or 1, lambda _: iter(()), 0)

    def as_table(values: np.ndarray) -> np.ndarray:
        values = values.squeeze() if len(shape) == 2 else values.reshape(-1, 1)
        return values if values.shape[0] >= values.shape[1] else values.T

    def rows(count: int) -> Iterator[np.ndarray]:
        for start in range(0, len(as_table(array)), count):
            # A mapping keeps every page that was read through it, so each block has its own.
            mapped = read_array(path, variable) if kind == "npy" else array
            yield np.array(as_table(mapped)[start : start + count])

    return _from_columns(path, rows, (), len(as_table(array)), channels)


def open_text(path: Path, channels: int | None) -> Recording:
    table = open_table(path)
    return _from_columns(path, table.blocks, table.header, None, channels)


def _is_time(column: np.ndarray, name: str) -> bool:
    if not np.isfinite(column).all() or column.imag.any():
        return False
    steps = np.diff(column.real.astype(float))
    is_named = bool(_TIME_NAMES & set(re.findall("[a-z]+", name.lower())))
    return len(steps) > 8 and bool(steps.min() >= 0 < steps.max() if is_named else steps.min() > 0)


def _from_columns(
    path: Path, rows: Rows, header: Sequence[str], num_rows: int | None, channels: int | None
) -> Recording:
    """Works out which columns are channels, and which are I and Q, from the first rows."""
    head = next(rows(256))
    first = int(head.shape[1] > 1 and _is_time(head[:, 0], header[0] if header else ""))
    width = head.shape[1] - first
    imaginary = [
        column
        for column, name in enumerate(header[first:])
        if _IMAGINARY_NAMES & set(re.findall("[a-z]+", name.lower()))
    ]
    is_real = not head.imag.any()
    in_pairs = is_real and width == 2 * (channels or len(imaginary) or 1)
    if len(imaginary) != width // 2:
        imaginary = list(range(1, width, 2))
    real = [column for column in range(width) if column not in imaginary]
    found = width // 2 if in_pairs else width
    if channels and found not in (1, channels):
        raise InputError(f"{path}: has {found} channels: leave out --channels, or give {found}")
    # A single column may hold the channels in turn, as a raw file does.
    turns = channels if channels and found == 1 else 1

    def read(block_samples: int) -> Iterator[np.ndarray]:
        for block in rows(block_samples * turns):
            block = as_complex64(block[: len(block) // turns * turns, first:])
            if in_pairs:
                block, parts = block[:, real], block[:, imaginary]
                block.imag = parts.real
            yield as_complex64(block.reshape(-1, found * turns).T)

    return Recording(str(path), found * turns, read, num_rows and num_rows // turns)
