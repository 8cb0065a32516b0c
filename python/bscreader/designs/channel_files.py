"""Reads channel matrices, a row per antenna and a column per tag, from any supported file."""

import re
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from bscreader.errors import InputError
from bscreader.files.arrays import array_format, read_array
from bscreader.files.text import open_table
from bscreader.limits import MAX_TAGS

MAX_VALUES = 1 << 22

_REAL_NAMES, _IMAGINARY_NAMES = {"re", "real", "i"}, {"im", "imag", "imaginary", "q"}


def read_matrices(
    path: Path, variable: str | None = None, preferred: Sequence[str] = ()
) -> np.ndarray:
    """A complex matrix, or a stack of them along the first axis. A vector is one column."""
    kind = array_format(path)
    if kind is not None:
        values = read_array(path, variable, preferred=preferred, max_values=MAX_VALUES)
    elif variable is None:
        values = _read_text(path)
    else:
        raise InputError(f"{path}: a text file holds one matrix: leave out --variable")
    if values.ndim > 3 or values.size == 0:
        raise InputError(f"{path}: has shape {values.shape}: save a matrix of antennas by tags")
    if values.ndim < 2:
        values = values.reshape(-1, 1)
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0][:2] + 1
        where = f"row {row}, column {column}" if values.ndim == 2 else "an entry"
        raise InputError(f"{path}: {where} is NaN or infinite: every entry must be finite")
    # MATLAB stacks matrices along the last axis.
    return np.array(
        np.moveaxis(values, 2, 0) if kind == "mat" and values.ndim == 3 else values, complex
    )


def _read_text(path: Path) -> np.ndarray:
    table = open_table(path)
    values = np.array(list(islice(table.rows(), MAX_TAGS + 1)), complex)
    if len(values) > MAX_TAGS:
        raise InputError(f"{path}: has over {MAX_TAGS} rows: save one matrix, a row per antenna")
    words = [set(re.findall("[a-z]+", name.lower())) for name in table.header]
    real = [column for column, found in enumerate(words) if found & _REAL_NAMES]
    imaginary = [column for column, found in enumerate(words) if found & _IMAGINARY_NAMES]
    if not imaginary or not real or values.imag.any():
        return values
    if len(real) != len(imaginary) or sorted(real + imaginary) != list(range(len(words))):
        raise InputError(f"{path}: the header must name one real and one imaginary column per tag")
    return values[:, real] + 1j * values[:, imaginary]
